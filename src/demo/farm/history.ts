import type { Ledger } from "./ledger.ts";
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
export function recordPast(ledger: Ledger, past: PastBuilds & { readonly commit: Commit }): void {
  recordPastBuilds(ledger, scheduled(ledger.addChange(past.commit, past.startedAt).stamp), past);
}

export function recordPastBuilds(ledger: Ledger, submission: Submission, past: PastBuilds): void {
  const { builders, outcomeOn, startedAt, finishedAt } = past;
  for (const request of ledger.addBuildset(submission, builders, startedAt).requests) {
    const [worker] = request.builder.workers;
    if (!worker) throw new Error(`${request.builder.name} cannot have a history: give it a worker.`);
    const outcome = outcomeOn(request.builder);
    ledger.claim(request, startedAt);
    ledger.finishBuild(ledger.startBuild(request, worker, startedAt), outcome, finishedAt);
    ledger.complete(request, outcome.result, finishedAt);
  }
}
