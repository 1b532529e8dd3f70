import type { Build } from "../../../../src/model/farm.ts";
import type { Result } from "../../../../src/model/result.ts";
import type { BuildEvidence, HookedCommit } from "../../../support/simulated-logs.ts";
import type { Client } from "../../client.ts";

/** A master whose builds leave things behind, and which has a poller whose name ends in `/polled.git`. */
export interface EvidenceFarm {
  readonly url: string;
  /** Runs one whole build. */
  run(result: Result, evidence?: BuildEvidence): Promise<{ id: number; revision: string }>;
  /** Submits a change that nothing builds, and resolves to its revision. */
  push(commit?: HookedCommit): Promise<string>;
  /** Commits to the polled repository, without telling the master. */
  commitUnseen(comments: string): Promise<void>;
  close(): Promise<void>;
}

/** The farm that the tests share, and a new connection to it. */
export type EvidenceStage = () => Client & {
  farm: EvidenceFarm;
  built(result: Result, evidence?: BuildEvidence): Promise<Build>;
};
