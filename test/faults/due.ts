import { type PlainBuild, referenceEvents } from "../support/reference.ts";
import type { Destination } from "./cast.ts";
import { FLAPPING } from "./cast.ts";
import type { Mention } from "./reading.ts";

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

const NEEDS_LOGS = /^(regression|breakage)$/;
const NEEDS_PREVIOUS = /^(problem|recovery|worse|better|regression|breakage)$|To/;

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
  const phases = flappingPhases(finished, eventsOfAll);
  const results = finished.flatMap((build, index) => {
    const phase = phases[index];
    const events = phase ? ["finished", build.result] : (eventsOfAll[index] ?? []);
    const wanted = events.filter((event) => notifyEvents.includes(event));
    const notice = phase === "quiet" ? undefined : phase;
    const isNoticeWanted = notice && notifyEvents.some((event) => NEEDS_PREVIOUS.test(event));
    if (!isCovered(build) || (wanted.length === 0 && !isNoticeWanted)) return [];
    const transition =
      events.some((event) => event.includes("To")) && TRANSITIONS.find(([event]) => events.includes(event));
    const headline = notice ?? (transition ? transition[1] : build.result);
    // A notice needs no log, so where only findings are heard it can overtake a build whose logs are slow.
    const kind = notice && notifyEvents.every((event) => NEEDS_LOGS.test(event)) ? "notices" : "results";
    return [{ build: nameOf(build), headline, sequence: `${laneOf(build)} ${kind}`, events: wanted }];
  });
  return [...starts, ...results];
}

/** For each build, whether its lane begins to flap with it, stays quiet, or settles. */
function flappingPhases(finished: readonly PlayedBuild[], eventsOfAll: readonly string[][]) {
  const lanes = new Map<string, { colours: string; isFlapping: boolean }>();
  const flipsIn = (colours: string) => colours.match(/r(?=g)|g(?=r)/g)?.length ?? 0;
  return finished.map((build, index) => {
    const lane = lanes.get(laneOf(build));
    if (!(lane ? eventsOfAll[index]?.some((event) => event.includes("To")) : VERDICTS.includes(build.result)))
      return undefined;
    const colours = (lane?.colours.slice(-FLAPPING.within) ?? "") + (VERDICTS.indexOf(build.result) < 2 ? "g" : "r");
    const begins = flipsIn(colours.slice(-2)) > 0 && flipsIn(colours.slice(-FLAPPING.within)) >= FLAPPING.flips;
    const isFlapping = lane?.isFlapping ? flipsIn(colours.slice(-FLAPPING.settleAfter)) > 0 : begins;
    lanes.set(laneOf(build), { colours, isFlapping });
    if (lane?.isFlapping) return isFlapping ? "quiet" : "settled";
    return isFlapping ? "flapping" : undefined;
  });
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
 * order that the bot recorded shows where it did so. Any other order there is not adopted, and so is reported as wrong.
 */
export function orderTaken(finished: readonly PlayedBuild[], recorded: readonly string[]) {
  const places = new Map([...new Set(recorded)].map((build, place) => [build, place]));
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
