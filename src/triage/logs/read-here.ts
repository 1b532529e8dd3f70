import { setImmediate } from "node:timers/promises";
import type { TestRun } from "../../model/test-run.ts";
import { textOf } from "./decode.ts";
import { Dispatcher } from "./dispatcher.ts";
import { type ReadLimits, UnreadableRest } from "./limits.ts";
import { LineSplitter } from "./lines.ts";
import { TextBudget } from "./retained-text.ts";

/** How long reading goes on before the rest of the thread gets a turn. */
const TURN_MS = 2;

/** Reads one log on the calling thread. */
export async function readHere(chunks: AsyncIterable<Uint8Array>, limits: ReadLimits): Promise<TestRun> {
  const dispatcher = new Dispatcher(new TextBudget(limits.maxTests));
  const lines = new LineSplitter(dispatcher, limits.maxLineLength);
  let turnEndsAt = performance.now() + TURN_MS;
  try {
    for await (const text of textOf(chunks, limits.maxBytes)) {
      lines.write(text);
      if (performance.now() < turnEndsAt) continue;
      await setImmediate();
      turnEndsAt = performance.now() + TURN_MS;
    }
    lines.end();
  } catch (error) {
    if (!(error instanceof UnreadableRest)) throw error;
    return { ...dispatcher.finish(), incomplete: error.message, gaps: [{ kind: "doubtful", suites: "" }] };
  }
  return dispatcher.finish();
}
