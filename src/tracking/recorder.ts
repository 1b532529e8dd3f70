// Changes what is known of a farm by one build, and says what was news about it. No I/O.
// Spreads come last: Node 20 makes a new hidden class for every object that adds a key after one, which is slow.
import type { FinishedBuild } from "../model/farm.ts";
import { countFlips, type Flapping, flapsAfter } from "../model/flapping.ts";
import { judge, type Lane } from "../model/lane.ts";
import type { BuildNews, FlappingNews } from "../model/news.ts";
import { locate, type Place } from "../model/place.ts";
import type { Run } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import type { Farm } from "./farm.ts";

export function locateRun(farm: Farm, { build, origin }: Run): { place: Place; lane?: Lane | undefined } {
  return locate(origin.sources, farm.lanes.of(build.builderId), farm.following.defaultBranch);
}

/** News of a build with nothing said of its lane. */
export function plainNews(farm: Farm, run: Run, place: Place = locateRun(farm, run).place): BuildNews {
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

export function recordStart(farm: Farm, run: Run): BuildNews {
  farm.records.running.put(run);
  const { place, lane } = locateRun(farm, run);
  return { previous: lane && previousOf(lane), ...plainNews(farm, run, place) };
}

export function recordFinish(farm: Farm, run: Run<FinishedBuild>): BuildNews {
  farm.records.running.delete(run.build.id);
  const { place, lane } = locateRun(farm, run);
  noteLast(farm, run, place);
  const news = plainNews(farm, run, place);
  const judgement = judge(lane, place, run.build, run.origin);
  if (!judgement.moves) return { passedOver: judgement.because, ...news };

  const moved = judgement.lane;
  const flapping = farm.flapping && flappingNews(moved, farm.flapping);
  const isFlapping = flapping !== undefined && flapping.phase !== "settled";
  const changedAt = isRed(moved.verdict) === isRed(lane?.verdict ?? "success") ? moved.changedAt : news.at;
  farm.lanes.replace(lane, { ...moved, isFlapping, changedAt });
  farm.records.archive.noteVerdict(moved, run.origin.sources);
  return { previous: lane && previousOf(lane), suspects: flapping ? undefined : moved.suspects, flapping, ...news };
}

/** A build from before first contact. It starts no flapping, which would silence a lane without anyone being told. */
export function recordHistory(farm: Farm, run: Run<FinishedBuild>): void {
  const { place, lane } = locateRun(farm, run);
  noteLast(farm, run, place);
  const judgement = judge(lane, place, run.build, run.origin);
  if (!judgement.moves) return;
  farm.lanes.replace(lane, judgement.lane);
  farm.records.archive.noteVerdict(judgement.lane, run.origin.sources);
}

function previousOf({ verdict, streak, head, build }: Lane): BuildNews["previous"] {
  return { verdict, streak, head, number: build.number, cause: build.end.cause };
}

function noteLast(farm: Farm, run: Run<FinishedBuild>, place: Place): void {
  const { builderId, number } = run.build;
  const last = farm.builders.get(builderId)?.last;
  if (!place.isTry && (!last || number > last.build.number))
    farm.builders.update(builderId, { last: { place, ...run } });
}

function flappingNews({ verdicts, isFlapping: wasFlapping, streak }: Lane, rule: Flapping): FlappingNews | undefined {
  const flaps = flapsAfter(verdicts, wasFlapping, rule);
  if (wasFlapping) return flaps ? { phase: "continues" } : { phase: "settled", streak: streak.length };
  const recent = verdicts.slice(-rule.within);
  return flaps ? { phase: "began", flips: countFlips(recent), within: recent.length } : undefined;
}
