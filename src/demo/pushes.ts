// The order in which things happen on the demo's farm.

import {
  BACKPORTED_BREAKAGE,
  BATCHED_BREAKAGE,
  type Breakage,
  COMPILE_BREAKAGE,
  FIRST_BREAKAGE,
  LESSER_BREAKAGES,
  OLD_BREAKAGE,
  OLD_COMPILE_BREAKAGE,
  SECOND_BREAKAGE,
  TRIED_BREAKAGE,
} from "./breakages.ts";
import type { Commit, Source } from "./farm/records.ts";
import { MAIN, RELEASE } from "./project.ts";
import type { Repository } from "./repository.ts";

/** Most builders build only the last commit. */
export interface Push {
  readonly earlier?: readonly Commit[];
  readonly commit: Commit;
  /** A patch that somebody tries out at the same time. */
  readonly trial?: { readonly source: Source; readonly builders: readonly string[] };
}

/** Before the demo began. */
export function* past(repository: Repository): Generator<Push> {
  yield* calm(repository, MAIN, MAIN, RELEASE, MAIN);
  yield* episode(repository, BATCHED_BREAKAGE);
  yield* episode(repository, COMPILE_BREAKAGE);
  yield* calm(repository, RELEASE, MAIN);
  yield { commit: repository.commitBreakage(OLD_BREAKAGE) };
  yield { commit: repository.commitBreakage(OLD_COMPILE_BREAKAGE) };
  yield { commit: repository.commitFix(OLD_COMPILE_BREAKAGE) };
  yield* calm(repository, MAIN);
}

/** Goes round and round. */
export function* present(repository: Repository): Generator<Push> {
  for (let isFirstRound = true; ; isFirstRound = false) {
    yield { commit: repository.commitBreakage(FIRST_BREAKAGE) };
    yield { earlier: [repository.commitHarmless(MAIN)], commit: repository.commitBreakage(SECOND_BREAKAGE) };
    const trial = { source: repository.patchWith(TRIED_BREAKAGE), builders: TRIED_BREAKAGE.builders };
    yield { trial, commit: repository.commitFix(SECOND_BREAKAGE) };
    yield { commit: repository.commitFix(FIRST_BREAKAGE) };
    yield backports(repository);
    yield { commit: repository.commitWithFlake() };
    // By now its rebuild has shown the test to be flaky.
    yield { commit: repository.commitWithFlake() };
    for (const breakage of [COMPILE_BREAKAGE, BATCHED_BREAKAGE]) yield* episode(repository, breakage);
    yield { commit: repository.commitFix(BACKPORTED_BREAKAGE) };
    for (const breakage of LESSER_BREAKAGES) yield* episode(repository, breakage);
    yield { commit: isFirstRound ? repository.commitFix(OLD_BREAKAGE) : repository.commitHarmless(MAIN) };
    yield* calm(repository, MAIN);
  }
}

/** Eight commits, of which the third is at fault. */
function backports(repository: Repository): Push {
  const harmless = (length: number): Commit[] => Array.from({ length }, () => repository.commitHarmless(RELEASE));
  const earlier = [...harmless(2), repository.commitBreakage(BACKPORTED_BREAKAGE), ...harmless(4)];
  return { earlier, commit: repository.commitHarmless(RELEASE) };
}

function* episode(repository: Repository, breakage: Breakage): Generator<Push> {
  if (breakage === BATCHED_BREAKAGE) {
    const earlier = [repository.commitBreakage(breakage), repository.commitHarmless(MAIN)];
    yield { earlier, commit: repository.commitHarmless(MAIN) };
  } else yield { commit: repository.commitBreakage(breakage) };
  yield* calm(repository, MAIN, RELEASE);
  yield { commit: repository.commitFix(breakage) };
  yield* calm(repository, MAIN, MAIN);
}

function* calm(repository: Repository, ...branches: string[]): Generator<Push> {
  for (const branch of branches) yield { commit: repository.commitHarmless(branch) };
}
