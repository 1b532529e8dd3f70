import type { Result } from "../../src/model/result.ts";

/** A master that a test scripts. The simulated one and the real ones all offer this. */
export interface Farm {
  /** Where to connect, with a trailing slash. */
  readonly url: string;
  /** Pushes a commit that only this builder builds, and resolves once the build runs. It runs until told to end. */
  start(builder: string, commit?: ScriptedCommit): Promise<ScriptedBuild>;
  /** Runs one whole build for each result, in turn, each of a new commit on main. */
  finish(builder: string, ...results: Result[]): Promise<void>;
  /** Pushes a commit that no builder builds, so that it is part of the next build on its branch. */
  push(commit?: ScriptedCommit): Promise<void>;
  /** Waits for a running build of the builder that the test has not been handed yet: forced, rebuilt or retried. */
  nextBuild(builder: string): Promise<ScriptedBuild>;
  disconnectWorker(name: string): Promise<void>;
  connectWorker(name: string): Promise<void>;
  /** Adds and removes builders as a reconfig does. */
  reconfigure(change: { add?: string[]; remove?: string[] }): Promise<void>;
  /** Stops and starts the master at the same address, with the same database. */
  restart(): Promise<void>;
  close(): Promise<void>;
}

export interface ScriptedCommit {
  /** Default "main". */
  branch?: string;
  /** Default a new 40-digit hash. */
  revision?: string;
  /** Default "Ada <ada@example.org>". */
  author?: string;
  comments?: string;
}

export interface ScriptedBuild {
  readonly number: number;
  readonly revision: string;
  /** Ends its step, which is called "test", and resolves once the master shows the build as finished. */
  end(result: Result): Promise<void>;
}
