import { z } from "zod";
import type { Id } from "../../model/farm.ts";
import type { LogSource, Step } from "../abilities.ts";
import { UnreachableError } from "../errors.ts";
import { type BackgroundApi, collection } from "./api.ts";
import { firstLine } from "./changes.ts";
import { id, optionalNumber, optionalText } from "./fields.ts";
import { FinishedLists } from "./finished-lists.ts";

const MAX_LOGS = 100;
const PAGE_CHARACTERS = 2 ** 20;
const FIRST_PAGE_LINES = 2000;
/** A master breaks lines at 4,096 characters, so this many fit into one answer even where they suddenly get long. */
const MAX_PAGE_LINES = 8000;

/** The rest of the header is the command and its environment, which may hold secrets or look like results. */
const TELLING_HEADER = /^(?:command timed out: |process killed by signal )/;

const logRow = z.object({
  logid: id,
  name: optionalText,
  slug: optionalText,
  num_lines: optionalNumber,
  /** "s" for a command's streams, "t" for text, "h" for HTML, and "d" once the janitor has deleted it. */
  type: optionalText,
});

type LogRow = z.output<typeof logRow>;

const LOGS = collection("logs", logRow);
const CHUNKS = collection("logchunks", z.object({ content: z.string() }));

export class LogRows {
  readonly #lists = new FinishedLists(LOGS, { limit: MAX_LOGS });

  of(background: BackgroundApi, stepId: Id, isFinished: boolean): Promise<readonly LogRow[]> {
    return this.#lists.read(background, `steps/${stepId}/logs`, isFinished);
  }
}

/** Those of a step's logs that hold any text. */
export function sourcesOf(background: BackgroundApi, step: Step, logs: readonly LogRow[]): LogSource[] {
  return logs
    .filter((log) => (log.type === "s" || log.type === "t") && log.num_lines)
    .sort((a, b) => a.logid - b.logid)
    .map((log) => ({
      kind: "log",
      name: firstLine(log.name ?? ""),
      url: `${step.url}/logs/${encodeURIComponent(log.slug ?? "")}`,
      read: () => pagesOf(background, log),
    }));
}

/** For `logs/N/raw`, Buildbot 3 would hold the whole log in memory several times over, and do nothing else meanwhile. */
async function* pagesOf(background: BackgroundApi, log: LogRow): AsyncGenerator<Uint8Array> {
  const lineCount = log.num_lines ?? 0;
  let pageLines = FIRST_PAGE_LINES;
  for (let offset = 0; offset < lineCount; ) {
    const limit = Math.min(pageLines, lineCount - offset);
    const [chunk] = await background.page(CHUNKS, `logs/${log.logid}/contents`, { offset, limit });
    if (!chunk?.content) throw new UnreachableError("The master no longer has all of the log.");
    offset += limit;
    pageLines = Math.min(Math.ceil((limit * PAGE_CHARACTERS) / chunk.content.length), MAX_PAGE_LINES);
    yield Buffer.from(log.type === "s" ? outputIn(chunk.content) : chunk.content);
  }
}

/** Each line starts with a letter for its stream: "o" for stdout, "e" for stderr, "h" for Buildbot's own header. */
function outputIn(content: string): string {
  let output = "";
  for (let start = 0; start < content.length; ) {
    const end = content.indexOf("\n", start) + 1 || content.length;
    const line = content.slice(start + 1, end);
    if (content[start] === "o" || content[start] === "e" || TELLING_HEADER.test(line)) output += line;
    start = end;
  }
  return output;
}
