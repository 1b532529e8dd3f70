import type { Run } from "../model/farm.ts";
import type { Lane } from "../model/lane.ts";
import { joined, type Line, line, link, named, painted } from "../model/message.ts";
import { isMainline } from "../model/place.ts";
import { isRed } from "../model/result.ts";
import { revisionsOf } from "../model/revisions.ts";
import type { FarmView, FoundBuilder } from "../tracking/farm-view.ts";
import { buildName, ending, onBranch, tryMark, whatWasBuilt } from "../wording/builds.ts";
import { counted, dotted, duration, listed } from "../wording/phrases.ts";
import { current } from "./freshness.ts";

/** How one builder stands. */
export interface BuilderStatus extends FoundBuilder {
  readonly label: string;
  /** The mainline first. */
  readonly redLanes: readonly Lane[];
  readonly hasVerdict: boolean;
  /** Oldest first. */
  readonly runs: readonly Run[];
  readonly isOffline: boolean;
}

export function statusesOf(builders: readonly FoundBuilder[], view: FarmView): BuilderStatus[] {
  const runsOf = view.runsByBuilder();
  return builders.map(current).map((builder) => {
    const lanes = view.lanesOf(builder);
    return {
      follower: builder.follower,
      item: builder.item,
      label: view.builderLabel(builder),
      redLanes: redAmong(lanes),
      hasVerdict: lanes.length > 0,
      runs: runsOf(builder),
      isOffline: builder.follower.workers.isOffline(builder.item.id),
    };
  });
}

/** The mainline first. */
export function redAmong(lanes: readonly Lane[]): Lane[] {
  const red = lanes.filter(({ verdict }) => isRed(verdict));
  return red.sort((one, other) => Number(isMainline(other.place)) - Number(isMainline(one.place)));
}

/** "linux is building #5 (for 2 min) · broken since #3 (2 builds, 1 h) · last: #4 failed 5 min ago · https://…" */
export function wordStatus({ label, item, redLanes, runs, isOffline }: BuilderStatus, now: number): Line {
  const building = listed(runs, ({ build }) => line`#${build.number} (for ${duration(now - build.startedAt)})`, 60);
  const activity = runs.length > 0 ? line`building ${building}` : isOffline ? "offline" : "idle";
  const last = item.last?.build;
  const url = (runs.at(-1)?.build ?? last)?.url;
  return dotted(
    line`${named(label)} is ${activity}`,
    listed(
      redLanes,
      (lane) => line`${painted(lane.verdict, "broken")}${onBranch(lane.place)} ${wordStreak(lane, now)}`,
      110,
    ),
    last
      ? line`last${item.last?.place.isTry ? " (a try build)" : ""}: #${last.number} ${ending(last.end)}, ${duration(now - last.end.at)} ago`
      : item.hasHistory
        ? "no build has finished"
        : "",
    url ? [link(url)] : "",
  );
}

/** "since #3 (2 builds, 1 h)". Where every verdict known is red, the break may be older. */
export function wordStreak({ streak, isFlapping, changedAt, verdicts }: Lane, now: number): Line {
  const isOpenEnded = changedAt === undefined && verdicts.every(isRed) && streak.firstNumber > 1;
  const facts = [counted(streak.length, "build"), duration(now - streak.since), isFlapping ? "flapping" : ""];
  return line`since #${streak.firstNumber}${isOpenEnded ? " or before" : ""} (${joined(facts, ", ")})`;
}

/** "linux #4 failed: test failed · 5 min ago, took 2 min · main a87b2c4 · https://…" */
export function wordLast({ label, item }: Pick<BuilderStatus, "label" | "item">, now: number): Line {
  if (!item.last) return line`${named(label)} has no finished build${item.hasHistory ? "" : " that I know of yet"}.`;
  const { build, origin, place } = item.last;
  return dotted(
    line`${buildName(label, build.number)} ${ending(build.end)}`,
    `${duration(now - build.end.at)} ago, took ${duration(build.end.at - build.startedAt)}`,
    joined([whatWasBuilt(place, revisionsOf(origin.sources), origin.sources), tryMark(place)], " "),
    [link(build.url)],
  );
}
