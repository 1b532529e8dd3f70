import type { Database } from "./database.ts";
import type { Builder, Commit, Outcome, Submission } from "./records.ts";
import { scheduled } from "./submissions.ts";

interface PastBuilds {
  readonly builders: readonly Builder[];
  readonly outcomeOn: (builder: Builder) => Outcome;
  /** Seconds since the epoch. */
  readonly startedAt: number;
  readonly finishedAt: number;
}

/** Records a commit and its finished builds as having happened earlier: nobody is told, and no worker need be free. */
export function recordPast(database: Database, past: PastBuilds & { readonly commit: Commit }): void {
  recordPastBuilds(database, scheduled(database.addChange(past.commit, past.startedAt).stamp), past);
}

export function recordPastBuilds(database: Database, submission: Submission, past: PastBuilds): void {
  const { builders, outcomeOn, startedAt, finishedAt } = past;
  for (const request of database.addBuildset(submission, builders, startedAt).requests) {
    const [worker] = request.builder.workers;
    if (!worker) throw new Error(`${request.builder.name} cannot have a history: give it a worker.`);
    const outcome = outcomeOn(request.builder);
    database.claim(request, startedAt);
    database.finishBuild(database.startBuild(request, worker, startedAt), outcome, finishedAt);
    database.complete(request, outcome.result, finishedAt);
  }
}
