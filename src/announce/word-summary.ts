import type { DeliveryRecord } from "../model/delivery.ts";
import type { EventName } from "../model/event.ts";
import { matchesName } from "../model/glob.ts";
import type { Incident } from "../model/incident.ts";
import { joined, type Line, line, link, type Message, named, painted } from "../model/message.ts";
import type { Destination } from "../model/records.ts";
import { isRed, type Result } from "../model/result.ts";
import type { FarmView, FoundBuilder, FoundLane } from "../tracking/farm-view.ts";
import { buildName, laneName } from "../wording/builds.ts";
import { wordIncidentName } from "../wording/incidents.ts";
import { counted, dotted, listed } from "../wording/phrases.ts";
import { isMuted, subscriptionsOf } from "./decide.ts";

/** The events that get a list of builds. Each build counts under the first of these that it has. */
const LISTED: readonly (readonly [EventName, Result, string])[] = [
  ["regression", "failure", "had newly failing tests"],
  ["breakage", "failure", "failed before the tests ran"],
  ["worse", "warnings", "got worse"],
  ["better", "success", "got better"],
];
/** These are covered by the lists, and need no count of results. */
const OF_LISTS: readonly EventName[] = [
  "problem",
  "recovery",
  "started",
  "worker",
  "change",
  "incident",
  "stuck",
  ...LISTED.map(([event]) => event),
];

/** Covers every event that a destination subscribes to and has missed, in at most three lines. */
export function wordSummary(
  view: FarmView,
  destination: Destination,
  builds: readonly DeliveryRecord[],
  now: number,
  incidents: readonly Incident[],
): Message {
  const { behindSince: since = now, mutes, scopes = [] } = destination;
  const events = subscriptionsOf(destination);
  const missed = destination.missed ?? events;
  const isOfBuilds = (event: EventName): boolean => !["worker", "change", "stuck"].includes(event);
  const isFollowed = ({ follower: { farm }, item }: FoundBuilder): boolean =>
    (destination.events.some(isOfBuilds) || scopes.some(({ pattern }) => matchesName(pattern, farm.name, item.name))) &&
    !isMuted(mutes, farm.name, item, now);
  const builders = view.builders().filter(isFollowed);
  const lanes = builders.flatMap((builder) => view.lanesOf(builder).map((lane) => ({ builder, lane })));
  const having = (red: boolean, changed: boolean): FoundLane[] =>
    lanes.filter(({ lane }) => isRed(lane.verdict) === red && (lane.changedAt ?? -1) >= since === changed);
  const [broke, recovered, stillBroken] = [having(true, true), having(false, true), having(true, false)];
  const laneList = (some: readonly FoundLane[], result: Result, verb: string): Line =>
    list(some, result, verb, ({ builder, lane }) => laneName(view.builderLabel(builder), lane));

  const changed = joined([laneList(broke, "failure", "broke"), laneList(recovered, "success", "recovered")], ", ");
  const transitions = wordTransitions(view, builds, events);
  const runsOf = view.runsByBuilder();
  const building = missed.includes("started") ? builders.filter((builder) => runsOf(builder).length > 0) : undefined;
  const first = joined([changed.length > 0 ? changed : "nothing broke or recovered", transitions], "; ");
  const second = [
    laneList(stillBroken, "failure", "still broken"),
    events.some((event) => !OF_LISTS.includes(event)) ? wordResults(builds) : "",
    building
      ? `builds started, and ${counted(building.length, "builder")} ${building.length === 1 ? "is" : "are"} building now`
      : "",
  ];
  const third = [
    events.includes("incident") && incidents.length > 0
      ? line`open incidents: ${listed(incidents, wordIncidentName, 100)}`
      : "",
    missed.includes("stuck") ? "some builds or requests were stuck" : "",
    events.includes("worker") ? wordWorkers(view, missed.includes("worker")) : "",
    missed.includes("change") ? "changes that came in meanwhile are on the master's page" : "",
  ];
  const ofBuilds = events.some(isOfBuilds)
    ? [dotted(first, broke[0] ? [link(broke[0].lane.build.url)] : ""), joined(second, "; ")]
    : [];
  const [lead = ["there is nothing left to tell"], ...rest] = [...ofBuilds, joined(third, "; ")].filter(
    ({ length }) => length > 0,
  );
  return { lines: [line`Summary of the news that I could not tell in time: ${lead}`, ...rest] };
}

/** "2 broke (linux #4, mac #3)", or nothing for none. */
function list<Item>(items: readonly Item[], result: Result, verb: string, word: (item: Item) => Line): Line {
  return items.length > 0 ? line`${items.length} ${painted(result, verb)} (${listed(items, word, 130)})` : [];
}

function wordTransitions(
  { tracker }: FarmView,
  builds: readonly DeliveryRecord[],
  subscribed: readonly EventName[],
): Line {
  const wanted = LISTED.filter(([event]) => subscribed.includes(event));
  const listOf = ({ events }: DeliveryRecord): (typeof LISTED)[number] | undefined => {
    // A change of colour is among what broke or recovered.
    const changesColour = events.includes("problem") || events.includes("recovery");
    return wanted.find(([event]) => events.includes(event) && !(changesColour && ["worse", "better"].includes(event)));
  };
  const word = ({ server, builderId, number }: DeliveryRecord): Line => {
    const name = tracker.follower(server)?.farm.builders.get(builderId)?.name ?? "";
    return buildName(tracker.builderLabel(server, name), number);
  };
  const lists = wanted.map((entry) =>
    list(
      builds.filter((build) => listOf(build) === entry),
      entry[1],
      entry[2],
      word,
    ),
  );
  return joined(lists, ", ");
}

/** "12 builds ended (success: 9, failure: 3)". */
function wordResults(builds: readonly DeliveryRecord[]): string {
  const results = builds.map(({ result }) => result);
  const counts = [...new Set(results)].map(
    (result) => `${result}: ${results.filter((other) => other === result).length}`,
  );
  return builds.length > 0 ? `${counted(builds.length, "build")} ended (${counts.join(", ")})` : "";
}

function wordWorkers(view: FarmView, hasMissedSome: boolean): Line {
  const missing = view.workers().filter(({ item }) => item.isMissing);
  if (missing.length === 0) return hasMissedSome ? ["no worker is missing"] : [];
  const names = listed(missing, (worker) => [named(view.workerLabel(worker))]);
  return line`${counted(missing.length, "worker")} ${painted("failure", "missing")} (${names})`;
}
