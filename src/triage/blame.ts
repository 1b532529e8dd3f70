import { caseKey, type LaneId } from "../model/cases.ts";
import type { Commit, Source } from "../model/farm.ts";
import type { Blame } from "../model/findings.ts";
import type { CommitRange } from "../model/lane.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { ServerError } from "../servers/errors.ts";
import type { Scene } from "./scene.ts";

const MOST_COMMITS = 300;
/** With more new failures than this, some are bound to be this builder's alone. */
const MOST_TESTS_COMPARED = 200;
const PATIENCE_MS = 10 * SECOND_MS;

/** The commits that can have broken a build, or these of its tests. Undefined if there are none, or they are unknown. */
export async function blameFor(
  scene: Scene,
  lane: LaneId,
  range: CommitRange,
  tests: readonly string[],
): Promise<Blame | undefined> {
  const { server, runtime, settings } = scene;
  const read = (ranges: readonly CommitRange[]): Promise<Commit[][]> =>
    Promise.all(ranges.map(({ after, through }) => server.commitsBetween(after, through, MOST_COMMITS)));
  const readNarrowly = async (): Promise<Commit[]> => {
    const narrow = (await read(narrowed(scene, lane, range, tests))).flat();
    return narrow.length > 0 || tests.length === 0 ? narrow : (await read([range])).flat();
  };
  try {
    const commits = (await within(runtime.clock, PATIENCE_MS, readNarrowly())) ?? [];
    const suspects = [...new Map(commits.map((commit) => [commit.revision, commit])).values()];
    const count = suspects.length;
    return count === 0 ? undefined : { count, suspects: count > settings().maxSuspects ? [] : suspects };
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    runtime.log.debug({ cause: error.message }, "Cannot read a build's commits");
    return undefined;
  }
}

/** Where a test broke on other builders too, its culprit is in what their ranges and this one have in common. */
function narrowed(
  { records, flakiness }: Scene,
  lane: LaneId,
  range: CommitRange,
  tests: readonly string[],
): CommitRange[] {
  if (tests.length === 0 || tests.length > MOST_TESTS_COMPARED) return [range];
  const byTest = new Map(tests.map((name) => [name, range]));
  for (const spell of records.spells.openNamed(tests)) {
    if (spell.label !== lane.label || spell.builderId === lane.builderId) continue;
    if (flakiness.markOf(spell.builderId, spell.name)) continue;
    const theirs = records.cases.get(caseKey(spell))?.breaks.find(({ number }) => number === spell.firstNumber)?.range;
    const ours = byTest.get(spell.name);
    if (ours && theirs) byTest.set(spell.name, overlapOf(ours, theirs) ?? ours);
  }
  const idsOf = ({ after, through }: CommitRange): string => [...after, ...through].map(({ id }) => id).join();
  return [...new Map([...byTest.values()].map((one) => [idsOf(one), one])).values()];
}

function overlapOf(ours: CommitRange, theirs: CommitRange): CommitRange | undefined {
  const closest = (own: readonly Source[], others: readonly Source[], direction: 1 | -1): Source[] =>
    own.map((source) => {
      const other = others.find(({ codebase, revision }) => codebase === source.codebase && revision !== "");
      return other && (other.id - source.id) * direction > 0 ? other : source;
    });
  const after = closest(ours.after, theirs.after, 1);
  const through = closest(ours.through, theirs.through, -1);
  const hasCommits = through.some((last) =>
    after.some((first) => first.codebase === last.codebase && first.id < last.id),
  );
  return hasCommits ? { after, through } : undefined;
}
