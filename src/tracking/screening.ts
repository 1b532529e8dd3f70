// Asks the server all that judging some builds takes, since they are then recorded in one transaction, which cannot wait.
import { type FinishedBuild, type Id, isFinished, type Run, type Source } from "../model/farm.ts";
import { type Judgement, judge, type Lane, type Order, revisionsToCompare } from "../model/lane.ts";
import { type Location, locate } from "../model/place.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { type Retry, tryOnce } from "../servers/errors.ts";
import type { Farm } from "./farm.ts";

type Parts = Pick<Farm, "server" | "lanes" | "following" | "findInfrastructure">;

export interface ScreenedRun extends Run {
  readonly order: Order;
  /** Where it belongs and what it does to its lane, if no lane changes meanwhile. Absent unless it is a verdict. */
  readonly location?: Location<Lane>;
  readonly judgement?: Judgement;
}

/** Plays the builds through copies of their lanes, since each is compared with what the ones before it leave. */
export async function screen(farm: Parts, runs: readonly Run[], ask: Retry = tryOnce): Promise<ScreenedRun[]> {
  const played = new Map<Id, readonly Lane[]>();
  const screened: ScreenedRun[] = [];
  for (const { build, origin } of runs) {
    if (!isFinished(build) || !isVerdict(build.end.result)) {
      screened.push({ build, origin, order: "newer" });
      continue;
    }
    const lanes = played.get(build.builderId) ?? farm.lanes.of(build.builderId);
    const locateRun = (run: Run): Location<Lane> => locate(run.origin, lanes, farm.following.defaultBranch);

    let run: Run<FinishedBuild> = { build, origin };
    let location = locateRun(run);
    if (location.isAmbiguous) {
      run = await withRepositories(farm, run, ask);
      location = locateRun(run);
    }
    const { lane } = location;
    const order = lane && build.number > lane.build.number ? await orderOf(farm, lane, run, ask) : "newer";
    if (lane && isRed(lane.verdict) && order !== "older") run = await withInfrastructure(farm, run);

    const judgement = judge(location, run, order);
    if (judgement.moves) played.set(build.builderId, [judgement.lane, ...lanes.filter((other) => other !== lane)]);
    screened.push({ build: run.build, origin: run.origin, order, location, judgement });
  }
  return screened;
}

/** A forced or nightly build often names no repository, but the commit that it built does. */
async function withRepositories(
  { server: { commits } }: Parts,
  run: Run<FinishedBuild>,
  ask: Retry,
): Promise<Run<FinishedBuild>> {
  const filledIn = async (source: Source): Promise<Source> => {
    const change = commits && !source.repository ? await ask(() => commits.find(source.revision)) : undefined;
    return change ? { ...source, repository: change.repository } : source;
  };
  return { ...run, origin: { ...run.origin, sources: await Promise.all(run.origin.sources.map(filledIn)) } };
}

async function orderOf({ server: { commits } }: Parts, lane: Lane, run: Run, ask: Retry): Promise<Order> {
  let order: Order = "newer";
  for (const [own, head] of revisionsToCompare(lane, run)) {
    const isOlder = commits && (await ask(() => commits.isOlder(own, head)));
    if (isOlder) return "older";
    if (isOlder === undefined) order = "unknown";
  }
  return order;
}

/** A step that fails may only warn. If a full disk stopped it, then the build has not shown that a red lane is mended. */
async function withInfrastructure(farm: Parts, run: Run<FinishedBuild>): Promise<Run<FinishedBuild>> {
  const { build } = run;
  if (build.end.result !== "warnings" || build.end.infrastructure) return run;
  const infrastructure = await farm.findInfrastructure(build);
  return infrastructure ? { ...run, build: { ...build, end: { ...build.end, infrastructure } } } : run;
}
