import { setImmediate } from "node:timers/promises";
import type { TestRun } from "../../model/test-run.ts";
import { mergeRuns } from "../runs/merge.ts";
import { BuildErrorFinder } from "./build-error.ts";
import { textOf } from "./decode.ts";
import type { FormatReader } from "./format.ts";
import { FORMATS } from "./formats.ts";
import { DEFAULT_LIMITS, type ReadLimits, UnreadableRest } from "./limits.ts";
import { type LineSink, LineSplitter } from "./lines.ts";
import { TextBudget } from "./retained-text.ts";

export type { ReadLimits } from "./limits.ts";

export interface ReadOptions {
  readonly limits?: Partial<ReadLimits>;
}

/** How long reading goes on before the rest of the program gets a turn. */
const TURN_MS = 2;

/** Reads one log, of any formats. Bad content makes the run `incomplete`; only a failure of `chunks` rejects. */
export async function readRun(chunks: AsyncIterable<Uint8Array>, options: ReadOptions = {}): Promise<TestRun> {
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const readers = new Readers(new TextBudget(limits.maxTests));
  const lines = new LineSplitter(readers, limits.maxLineLength);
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
    return { ...readers.finish(), incomplete: error.message };
  }
  return readers.finish();
}

/** Gives each line to the reader that wants it. */
class Readers implements LineSink {
  readonly #budget: TextBudget;
  readonly #all: readonly FormatReader[];
  readonly #errors = new BuildErrorFinder();
  #current: FormatReader | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#all = FORMATS.map((format) => format(budget));
  }

  line(line: string, isWhole: boolean): void {
    this.#errors.read(line, this.#current?.read(line, isWhole) || this.#offer(line, isWhole));
    this.#budget.check();
  }

  #offer(line: string, isWhole: boolean): boolean {
    for (const reader of this.#all) {
      if (reader === this.#current || !reader.read(line, isWhole)) continue;
      this.#current = reader;
      return true;
    }
    return false;
  }

  part(text: string): boolean {
    this.#budget.check();
    if (this.#current?.readPart?.(text)) return true;
    const taker = this.#all.find((reader) => reader !== this.#current && reader.readPart?.(text));
    this.#current = taker ?? this.#current;
    return taker !== undefined;
  }

  finish(): TestRun {
    return { ...mergeRuns(this.#all.flatMap((reader) => reader.finish())), firstError: this.#errors.error };
  }
}
