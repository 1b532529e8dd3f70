// Tells a failure of the machine from one of the code, by what a step printed.
import { stripVTControlCharacters } from "node:util";
import { matchesGlob } from "../model/glob.ts";
import type { TestRun } from "../model/test-run.ts";

/** A cause that users add in the config. */
export interface InfrastructurePattern {
  /** A glob, which may match anywhere in a line. */
  readonly pattern: string;
  readonly cause: string;
}

/** Each is as a tool reports it, and not the bare words, which source code and test names have too. */
const KNOWN_CAUSES: readonly (readonly [cause: string, pattern: RegExp])[] = [
  ["the disk is full", /(?:^|[:\]] |\()(?:No space left on device|Dis[kc] quota exceeded)\b|\bENOSPC: /i],
  ["the disk is full", /There is not enough space on the disk|\bfatal error (?:LNK1180|C1088)\b/],
  ["the disk is failing", /[:\]] (?:Read-only file system|Input\/output error|Stale (?:NFS )?file handle)\b/],
  ["memory ran out", /[:\]] Cannot allocate memory\b|^virtual memory exhausted|: out of memory allocating \d/],
  [
    "memory ran out",
    /Killed signal terminated program|: Killed \(program |terminated with signal 9\b|unable to execute command: Killed/,
  ],
  ["memory ran out", /^LLVM ERROR: out of memory|\bfatal error (?:C1060|LNK1102)\b|\(signal: 9, SIGKILL: kill\)/],
  [
    "memory ran out",
    /^g?make(?:\[\d+\])?: \*\*\* .* (?:Killed|Error 137)$|^(?:.*: line \d+: +\d+ )?Killed\b(?: {2}|$)/,
  ],
  ["its process was killed", /^process killed by signal 9$/],
  ["the worker was lost", /^lost connection|twisted\.(?:internet\.error\.ConnectionLost|spread\.pb\.PBConnectionLost)/],
  [
    "the network failed",
    /Could not resolve host\b|Temporary failure in name resolution|[:\]] Network is unreachable\b/,
  ],
];

/** A step stops soon after such a failure, though parallel jobs may finish first. A test runner prints much else. */
const LINES_SEARCHED = { ofBuilding: 200, ofTesting: 10 };
const LONGEST_LINE = 1000;
const TAIL_BYTES = 64 * 1024;

/** An error at a line of a source file. */
const SOURCE_ERROR = /:\d+(?::\d+)?: |\(\d+(?:,\d+)?\) ?: |undefined (?:reference|symbol)|^error\[E\d+\]/;

/** Keeps the end of a log while something else reads it. */
export class LogTail {
  #chunks: Uint8Array[] = [];
  #bytes = 0;

  /** Unlike a generator, this passes on that the reader has closed the log even after its last chunk. A replay waits for that. */
  through(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    const source = chunks[Symbol.asyncIterator]();
    const next = async (): Promise<IteratorResult<Uint8Array>> => {
      const result = await source.next();
      if (!result.done) this.#keep(result.value);
      return result;
    };
    return { [Symbol.asyncIterator]: () => ({ next, return: source.return?.bind(source) }) };
  }

  #keep(chunk: Uint8Array): void {
    const end = Uint8Array.from(chunk.subarray(-TAIL_BYTES));
    this.#chunks.push(end);
    this.#bytes += end.length;
    while (this.#bytes - (this.#chunks[0]?.length ?? 0) >= TAIL_BYTES) this.#bytes -= this.#chunks.shift()?.length ?? 0;
  }

  lines(): string[] {
    const text = stripVTControlCharacters(Buffer.concat(this.#chunks).toString());
    return text.split(/\r?\n|\r/).filter((line) => line.trim() !== "");
  }
}

export interface FailedStep {
  readonly run: TestRun;
  readonly lastLines: readonly string[];
  readonly runsTests: boolean;
}

/** Undefined if the code may be at fault. A test that failed is a failed test, whatever it printed. */
export function infrastructureIn(
  { run, lastLines, runsTests }: FailedStep,
  own: readonly InfrastructurePattern[],
): string | undefined {
  const { failures, firstError } = run;
  if (failures.size > 0) return undefined;
  const [error = ""] = firstError?.excerpt ?? [];
  // A command that times out is killed too, and a compiler's complaint about the source stands whatever follows it.
  if (firstError?.kind === "timeout" || SOURCE_ERROR.test(error)) return causeIn([error], own);
  return causeIn([error, ...lastLines.slice(-(runsTests ? LINES_SEARCHED.ofTesting : LINES_SEARCHED.ofBuilding))], own);
}

export function causeIn(lines: readonly string[], own: readonly InfrastructurePattern[]): string | undefined {
  const texts = lines.map((line) => line.slice(0, LONGEST_LINE));
  const isOwn = ({ pattern }: InfrastructurePattern): boolean =>
    texts.some((text) => matchesGlob(`*${pattern.toLowerCase()}*`, text.toLowerCase()));
  return own.find(isOwn)?.cause ?? KNOWN_CAUSES.find(([, pattern]) => texts.some((text) => pattern.test(text)))?.[0];
}
