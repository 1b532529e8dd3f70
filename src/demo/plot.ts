// The order in which things happen on the demo's farm.
import { MAIN, RELEASE } from "./cast.ts";
import type { Commit, Source } from "./farm/records.ts";
import {
  BATCHED_MISHAP,
  COMPILE_MISHAP,
  FIRST_MISHAP,
  LESSER_MISHAPS,
  type Mishap,
  OLD_COMPILE_MISHAP,
  OLD_MISHAP,
  SECOND_MISHAP,
  TRIED_MISHAP,
} from "./mishaps.ts";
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
  yield* episode(repository, BATCHED_MISHAP);
  yield* episode(repository, COMPILE_MISHAP);
  yield* calm(repository, RELEASE, MAIN);
  yield { commit: repository.commitMishap(OLD_MISHAP) };
  yield { commit: repository.commitMishap(OLD_COMPILE_MISHAP) };
  yield { commit: repository.commitFix(OLD_COMPILE_MISHAP) };
  yield* calm(repository, MAIN);
}

/** Goes round and round. */
export function* present(repository: Repository): Generator<Push> {
  for (let isFirstRound = true; ; isFirstRound = false) {
    yield { commit: repository.commitMishap(FIRST_MISHAP) };
    yield { earlier: [repository.commitHarmless(MAIN)], commit: repository.commitMishap(SECOND_MISHAP) };
    const trial = { source: repository.patchWith(TRIED_MISHAP), builders: TRIED_MISHAP.builders };
    yield { trial, commit: repository.commitFix(SECOND_MISHAP) };
    yield { commit: repository.commitFix(FIRST_MISHAP) };
    yield { commit: repository.commitWithFlake() };
    // By now its rebuild has shown the test to be flaky.
    yield { commit: repository.commitWithFlake() };
    for (const mishap of [COMPILE_MISHAP, BATCHED_MISHAP, ...LESSER_MISHAPS]) yield* episode(repository, mishap);
    yield { commit: isFirstRound ? repository.commitFix(OLD_MISHAP) : repository.commitHarmless(MAIN) };
    yield* calm(repository, MAIN);
  }
}

function* episode(repository: Repository, mishap: Mishap): Generator<Push> {
  if (mishap === BATCHED_MISHAP) {
    const earlier = [repository.commitMishap(mishap), repository.commitHarmless(MAIN)];
    yield { earlier, commit: repository.commitHarmless(MAIN) };
  } else yield { commit: repository.commitMishap(mishap) };
  yield* calm(repository, MAIN, RELEASE);
  yield { commit: repository.commitFix(mishap) };
  yield* calm(repository, MAIN, MAIN);
}

function* calm(repository: Repository, ...branches: string[]): Generator<Push> {
  for (const branch of branches) yield { commit: repository.commitHarmless(branch) };
}
