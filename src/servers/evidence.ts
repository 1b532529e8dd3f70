import type { Build, Change } from "../model/farm.ts";
import type { Result } from "../model/result.ts";
import type { TestRun } from "../model/test-run.ts";

/** What a build left behind. All of it rejects only with a `ServerError`, and is bounded as the rest of a server is. */
export interface EvidenceReader {
  /** In the order in which they ran. One request. */
  stepsOf(build: Build): Promise<Step[]>;
  /** A step's text logs, and the files that it linked on hosts that the bot may read from. */
  logsOf(build: Build, step: Step): Promise<LogSource[]>;
  /** The results that the server itself keeps, if it has any for the build. */
  recordedTestsOf(build: Build): Promise<TestRun | undefined>;
  /** Among the latest changes, by a whole revision or a hash of at least 7 characters. */
  findChange(revision: string): Promise<Change | undefined>;
}

export interface Step {
  readonly id: number;
  readonly name: string;
  /** Undefined while it runs. */
  readonly result: Result | undefined;
  /** Where people see it. */
  readonly url: string;
  /** All that it links to, on any host, as absolute http(s) addresses. */
  readonly links: readonly { readonly name: string; readonly url: string }[];
}

export interface LogSource {
  readonly kind: "log" | "file";
  readonly name: string;
  /** Where people see it. */
  readonly url: string;
  /** Fetches no more than is pulled, and leaves room for other requests meanwhile. */
  read(): AsyncIterable<Uint8Array>;
}
