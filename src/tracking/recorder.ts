// Changes what is known of a farm by one build, and says what was news about it. No I/O.

import { type FinishedBuild, isFinished, type Run } from "../model/farm.ts";
import { countFlips, type Flapping, flapsAfter } from "../model/flapping.ts";
import type { Order } from "../model/lane.ts";
import { judge, type Lane } from "../model/lane.ts";
import type { BuildNews, FlappingNews } from "../model/news.ts";
import type { Location } from "../model/place.ts";
import { locate, type Place } from "../model/place.ts";
import { isRed, isVerdict } from "../model/result.ts";
import type { Farm } from "./farm.ts";
import type { ScreenedRun } from "./screening.ts";

const DURATIONS_KEPT = 5;

type Lookup = Pick<Farm, "lanes" | "following">;
type Knowledge = Lookup & Pick<Farm, "builders" | "records">;
type Reporting = Lookup & Pick<Farm, "builders" | "name" | "runtime">;

export function locateRun(farm: Lookup, { build, origin }: Run): Location<Lane> {
  return locate(origin, farm.lanes.of(build.builderId), farm.following.defaultBranch);
}

/** News of a build with nothing said of its lane. */
export function plainNews(farm: Reporting, run: Run, place: Place = locateRun(farm, run).place): BuildNews {
  const { builderId } = run.build;
  return {
    type: "build",
    server: farm.name,
    at: farm.runtime.clock.now(),
    builderId,
    name: farm.builders.get(builderId)?.name ?? "",
    watchers: [],
    build: run.build,
    sources: run.origin.sources,
    place,
  };
}

export function recordStart(farm: Knowledge & Reporting, run: Run): BuildNews {
  farm.records.running.put(run);
  const { place, lane } = locateRun(farm, run);
  return { ...plainNews(farm, run, place), previous: lane && previousOf(lane) };
}

export function recordFinish(
  farm: Knowledge & Reporting & Pick<Farm, "rules">,
  run: Run<FinishedBuild>,
  order: Order,
): BuildNews {
  farm.records.running.delete(run.build.id);
  const location = locateRun(farm, run);
  const { place, lane } = location;
  noteLast(farm, run, place);
  const news = plainNews(farm, run, place);
  const judgement = judge(location, run, order);
  if (!judgement.moves) return { ...news, passedOver: judgement.because };

  const moved = judgement.lane;
  const rule = farm.rules().flapping;
  const flapping = rule && flappingNews(moved, rule);
  const isFlapping = flapping !== undefined && flapping.phase !== "settled";
  const changedAt = isRed(moved.verdict) === isRed(lane?.verdict ?? "success") ? moved.changedAt : news.at;
  farm.lanes.replace(lane, { ...moved, isFlapping, changedAt });
  farm.records.verdicts.add(moved, run.origin.sources);
  return { ...news, previous: lane && previousOf(lane), turnedRed: flapping ? undefined : moved.turnedRed, flapping };
}

/**
 * Records a build from before first contact, as it was screened: news waits for history, so no lane has moved since. It
 * starts no flapping, which would silence a lane without anyone being told.
 */
export function recordHistory(farm: Knowledge, screened: ScreenedRun): void {
  const { build, origin, location = locateRun(farm, screened), judgement } = screened;
  if (isFinished(build)) noteLast(farm, { build, origin }, location.place);
  if (!judgement?.moves) return;
  farm.lanes.replace(location.lane, judgement.lane);
  farm.records.verdicts.add(judgement.lane, origin.sources);
}

function previousOf({ verdict, streak, head, build }: Lane): BuildNews["previous"] {
  return {
    verdict,
    streak,
    head,
    number: build.number,
    cause: build.end.cause,
    infrastructure: build.end.infrastructure,
  };
}

function noteLast(farm: Pick<Farm, "builders">, { build, origin }: Run<FinishedBuild>, place: Place): void {
  const { builderId, number, startedAt, end } = build;
  const { last, durationsMs: earlier = [] } = farm.builders.get(builderId) ?? {};
  const isBetter = last?.place.isTry === place.isTry ? number > last.build.number : !last || !place.isTry;
  // A build that fails may stop early, so only green ones show how long a whole one takes.
  const isWhole = isVerdict(end.result) && !isRed(end.result) && !end.infrastructure;
  const durationsMs = isWhole ? [...earlier, end.at - startedAt].slice(-DURATIONS_KEPT) : earlier;
  farm.builders.update(builderId, { durationsMs, last: isBetter ? { build, origin, place } : last });
}

function flappingNews({ verdicts, isFlapping: wasFlapping, streak }: Lane, rule: Flapping): FlappingNews | undefined {
  const flaps = flapsAfter(verdicts, wasFlapping, rule);
  if (wasFlapping) return flaps ? { phase: "continues" } : { phase: "settled", streak: streak.length };
  const recent = verdicts.slice(-rule.within);
  return flaps ? { phase: "began", flips: countFlips(recent), within: recent.length } : undefined;
}
