// GitHub keeps one log for all the steps of a job, with a time before each line and its own marks among them.
import { SECOND_MS } from "../../runtime/clock.ts";
import type { JobStep } from "./shapes.ts";

/** A longer line is passed on in pieces. */
const LONGEST_LINE = 2 ** 20;
/** The text is read as Latin-1, which keeps every byte as it is. That is how a byte order mark then looks. */
const TIMESTAMP = /^(?:\xEF\xBB\xBF)?(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.\d+)?Z ?/;
const STEP_START = /^(?:##\[group\]Run |Post job cleanup\.|Cleaning up orphan processes)/;
const GROUP_MARK = /^##\[(?:group|endgroup|section|debug|start-action|end-action)\b/;
const MESSAGE_MARK = /^##\[(?:error|warning|notice|command)\]/;
/** A step's header is a group that opens with its script in this colour, and goes on with its shell and environment. */
const SCRIPT_COLOUR = "\x1B[36;1m";

/**
 * The output of one of a job's failed steps or, with no `wanted`, all other output. Steps' times are whole seconds, so
 * a failed step may get the last lines of the one before it. It ends where the next step begins after its error.
 */
export async function* outputOf(
  log: AsyncIterable<Buffer>,
  failed: readonly JobStep[],
  wanted: JobStep | undefined,
): AsyncGenerator<Uint8Array> {
  let [index, at, hasErred, mayBeHeader, isInHeader] = [0, 0, false, false, false];
  for await (const lines of linesOf(log)) {
    let output = "";
    for (const line of lines) {
      const [stamp = "", time] = TIMESTAMP.exec(line) ?? [];
      const text = line.slice(stamp.length);
      if (time) at = Date.parse(`${time}Z`);
      if (STEP_START.test(text)) {
        const endedAt = failed[index]?.endedAt ?? 0;
        if (hasErred ? at >= endedAt : endedAt > 0 && at > endedAt + SECOND_MS) [index, hasErred] = [index + 1, false];
      }
      const step = failed[index];
      const owner = step && at >= (step.startedAt ?? 0) ? step : undefined;
      if (owner && text.startsWith("##[error]")) hasErred = true;
      const isMark = GROUP_MARK.test(text);
      isInHeader = !isMark && (isInHeader || (mayBeHeader && text.startsWith(SCRIPT_COLOUR)));
      mayBeHeader = text.startsWith("##[group]Run ");
      if (owner === wanted && !isMark && !isInHeader) output += text.replace(MESSAGE_MARK, "");
    }
    if (output) yield Buffer.from(output, "latin1");
    if (wanted && index > failed.indexOf(wanted)) return;
  }
}

/** The artifacts that `actions/upload-artifact` says it has uploaded. */
export async function artifactIdsIn(log: AsyncIterable<Buffer>): Promise<Set<number>> {
  const ids = new Set<number>();
  for await (const lines of linesOf(log)) {
    for (const line of lines) {
      const id = /successfully (?:uploaded!|finalized\.).* Artifact ID (?:is )?(\d+)/.exec(line.slice(0, 1000))?.[1];
      if (id) ids.add(Number(id));
    }
  }
  return ids;
}

/** The whole lines of each chunk, with their line ends. */
async function* linesOf(log: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  let rest = "";
  for await (const chunk of log) {
    const lines = (rest + chunk.toString("latin1")).split(/(?<=\n)/);
    const last = lines.at(-1) ?? "";
    rest = last.endsWith("\n") || last.length > LONGEST_LINE ? "" : (lines.pop() ?? "");
    yield lines;
  }
  if (rest) yield [rest];
}
