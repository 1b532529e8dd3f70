import type { EventName } from "../model/event.ts";
import { matchesName } from "../model/glob.ts";
import type { Lane } from "../model/lane.ts";
import { joined, type Line, line, link, type Message, named, painted } from "../model/message.ts";
import type { Destination } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import type { FarmView, FoundBuilder } from "../tracking/farm-view.ts";
import { laneName } from "../wording/builds.ts";
import { counted, dotted, listed } from "../wording/phrases.ts";
import { isMuted, subscriptionsOf } from "./decide.ts";

type Entry = { readonly builder: FoundBuilder; readonly lane: Lane };

/** What changed since a time and what is still broken, in at most three lines. */
export function summarise(view: FarmView, destination: Destination, since: number, now: number): Message {
  const events = subscriptionsOf(destination);
  const builds = events.some(isOfBuilds) ? summariseLanes(view, destination, since, now) : [];
  const workers = events.includes("worker") ? summariseWorkers(view) : [];
  const changes = events.includes("change") ? [["changes that came in meanwhile are on the master's page"]] : [];
  const [first = ["no worker is missing"], ...rest] = [...builds, ...workers, ...(builds.length > 0 ? [] : changes)];
  return { lines: [line`Summary of the news that I could not tell in time: ${first}`, ...rest] };
}

function isOfBuilds(event: EventName): boolean {
  return event !== "worker" && event !== "change";
}

function summariseLanes(view: FarmView, destination: Destination, since: number, now: number): Line[] {
  const { events, scopes = [], mutes } = destination;
  const isFollowed = ({ follower, item }: FoundBuilder): boolean =>
    events.some(isOfBuilds) || scopes.some(({ pattern }) => matchesName(pattern, follower.farm.name, item.name));
  const entries = view
    .builders()
    .filter(isFollowed)
    .filter(({ follower, item }) => !isMuted(mutes, follower.farm.name, item, now))
    .flatMap((builder) => view.lanesOf(builder).map((lane) => ({ builder, lane })));
  const having = (red: boolean, changed: boolean): Entry[] =>
    entries.filter(
      ({ lane }) =>
        isRed(lane.verdict) === red && (lane.changedAt !== undefined && lane.changedAt >= since) === changed,
    );
  const [broke, recovered, stillBroken] = [having(true, true), having(false, true), having(true, false)];
  const names = (some: readonly Entry[]): Line =>
    listed(some, ({ builder, lane }) => laneName(view.builderLabel(builder), lane), 130);

  const changes = joined(
    [
      broke.length > 0 ? line`${broke.length} ${painted("failure", "broke")} (${names(broke)})` : "",
      recovered.length > 0 ? line`${recovered.length} ${painted("success", "recovered")} (${names(recovered)})` : "",
    ],
    ", ",
  );
  const firstBreak = broke[0] ? [link(broke[0].lane.build.url)] : "";
  return [
    changes.length > 0 ? dotted(changes, firstBreak) : ["nothing broke or recovered"],
    ...(stillBroken.length > 0
      ? [line`${stillBroken.length} ${painted("failure", "still broken")} (${names(stillBroken)})`]
      : []),
  ];
}

function summariseWorkers(view: FarmView): Line[] {
  const missing = view.workers().filter(({ item }) => item.isMissing);
  if (missing.length === 0) return [];
  const names = listed(missing, (worker) => [named(view.workerLabel(worker))]);
  return [line`${counted(missing.length, "worker")} ${painted("failure", "missing")} (${names})`];
}
