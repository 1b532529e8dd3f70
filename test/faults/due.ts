import { type PlainBuild, referenceEvents } from "../support/reference.ts";
import type { Destination } from "./cast.ts";
import type { Heard } from "./chat.ts";
import { type Mention, mentionsIn } from "./reading.ts";

export interface PlayedBuild extends PlainBuild {
  readonly tags: readonly string[];
  /** False for a build from before the bot came. */
  readonly isNews: boolean;
  /** The tests that failed, if the tests ran. */
  readonly failing?: readonly string[] | undefined;
}

export interface Due extends Mention {
  /** A lane's starts are one sequence and its results another. Each must arrive in order. */
  readonly sequence: string;
  /** For a result, the events that make it due. */
  readonly events?: readonly string[];
}

const VERDICTS = ["success", "warnings", "failure", "exception"];
const TRANSITIONS = Object.entries({ problem: "broke", recovery: "recovered", worse: "worse", better: "better" });

const nameOf = ({ builder, number }: PlayedBuild) => `${builder} #${number}`;
const laneOf = ({ builder, branch }: PlayedBuild) => `${builder} ${branch}`;

/** What a destination must hear, given the builds in the order in which they count as finished. */
export function dueAt({ audience }: Destination, finished: readonly PlayedBuild[]): Due[] {
  const { notifyEvents, tags, branches } = audience;
  const isCovered = (build: PlayedBuild) =>
    build.isNews &&
    (tags?.some((tag) => build.tags.includes(tag)) ?? true) &&
    (branches?.includes(build.branch) ?? true);

  const starts = (notifyEvents.includes("started") ? finished.filter(isCovered) : [])
    .sort((one, other) => one.number - other.number)
    .map((build) => ({ build: nameOf(build), headline: "started", sequence: `${laneOf(build)} starts` }));
  const eventsOfAll = withFindings(finished, referenceEvents(finished));
  const results = finished.flatMap((build, index) => {
    const events = eventsOfAll[index] ?? [];
    const wanted = events.filter((event) => notifyEvents.includes(event));
    if (!isCovered(build) || wanted.length === 0) return [];
    const headline = TRANSITIONS.find(([event]) => events.includes(event))?.[1] ?? build.result;
    return [{ build: nameOf(build), headline, sequence: `${laneOf(build)} results`, events: wanted }];
  });
  return [...starts, ...results];
}

/** Adds `regression` and `breakage` to each build's events. */
function withFindings(finished: readonly PlayedBuild[], eventsOfAll: readonly string[][]): string[][] {
  const lanes = new Map<string, { lastFailing: PlayedBuild["failing"]; isUnbuildable: boolean }>();
  return finished.map((build, index) => {
    const events = eventsOfAll[index] ?? [];
    const lane = lanes.get(laneOf(build));
    const movesLane = lane ? events.some((event) => event.includes("To")) : VERDICTS.includes(build.result);
    if (!movesLane) return events;
    const { result, failing } = build;
    const isUnbuildable = result === "exception" ? (lane?.isUnbuildable ?? false) : failing === undefined;
    lanes.set(laneOf(build), { lastFailing: failing ?? lane?.lastFailing, isUnbuildable });
    if (failing?.some((name) => lane?.lastFailing?.includes(name) === false)) return [...events, "regression"];
    return isUnbuildable && lane?.isUnbuildable === false ? [...events, "breakage"] : events;
  });
}

/**
 * The order in which builds count as finished. It is the true one, with one freedom: a master's times are whole
 * seconds and its answers are no snapshot, so a build that was overtaken may be taken in its turn by number. The
 * witness shows where the bot did so. Any other order in the witness is not adopted, and so is reported as wrong.
 */
export function orderTaken(finished: readonly PlayedBuild[], witness: readonly Heard[]) {
  const told = [...new Set(witness.flatMap(({ text }) => mentionsIn(text)).map(({ build }) => build))];
  const places = new Map(told.map((build, place) => [build, place]));
  const goesBefore = (build: PlayedBuild, other: PlayedBuild) =>
    build.number < other.number && (places.get(nameOf(build)) ?? Infinity) < (places.get(nameOf(other)) ?? -1);

  const lanes = new Map<string, PlayedBuild[]>();
  let takenByNumber = 0;
  for (const build of finished) {
    const lane = lanes.get(laneOf(build)) ?? [];
    const place = lane.findLastIndex((other) => !goesBefore(build, other)) + 1;
    if (place < lane.length) takenByNumber++;
    lane.splice(place, 0, build);
    lanes.set(laneOf(build), lane);
  }
  return { builds: [...lanes.values()].flat(), takenByNumber };
}
