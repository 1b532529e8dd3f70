import { isInForce } from "../announce/decide.ts";
import type { Services } from "../commands/command.ts";
import type { Health } from "../commands/health-monitor.ts";
import { VERSION } from "../runtime/version.ts";
import { readAnnouncements } from "./announcements.ts";
import { readOpenIncidents } from "./incidents.ts";
import { readLanes } from "./lanes.ts";
import type { Sources } from "./listener.ts";
import { shownDestinations, withoutMailAddresses, withoutWhoMarkedFlaky } from "./privacy.ts";
import { dateOf, nameOf, rowsOf, wordsFor } from "./rows.ts";
import type { Selection } from "./selection.ts";
import type { BotStatus, FlakyRow, MuteRow, Rows, Status } from "./status-format.ts";

/** All that the page and the API show, from what is tracked. It asks no server. */
export function readStatus(sources: Sources, selection: Selection): Status {
  const health = sources.monitor.read();
  const shown = shownDestinations(sources.chats);
  return {
    version: 1,
    at: new Date(health.at),
    filter: selection.filter,
    incidents: readOpenIncidents(sources, selection),
    ...readLanes(sources, selection),
    flaky: readFlaky(sources, selection),
    mutes: readMutes(sources, selection, shown),
    announcements: readAnnouncements(sources, selection, shown),
    bot: botStatus(health),
  };
}

function readFlaky({ tracker, triage }: Pick<Services, "tracker" | "triage">, selection: Selection): Rows<FlakyRow> {
  const marks = tracker.followers.flatMap((follower) => {
    return triage
      .of(follower)
      .history.flakiness.marks()
      .flatMap((mark) => {
        const item = follower.farm.builders.get(mark.builderId);
        return item ? [{ mark, builder: { follower, item } }] : [];
      });
  });
  const wanted = marks.filter(({ mark, builder }) =>
    selection.matches(() => [...wordsFor(builder, tracker.followers.length), mark.name]),
  );
  wanted.sort((one, other) => other.mark.at - one.mark.at);
  return rowsOf(wanted, selection, ({ mark, builder }) => ({
    ...nameOf(builder),
    test: mark.name,
    evidence: withoutWhoMarkedFlaky(mark.evidence),
    until: dateOf(mark.until),
  }));
}

function readMutes(
  { destinations, runtime }: Pick<Sources, "destinations" | "runtime">,
  selection: Selection,
  shown: Map<string, string>,
): Rows<MuteRow> {
  const mutes = [...shown].flatMap(([key, destination]) =>
    (destinations.get(key)?.mutes ?? [])
      .filter((mute) => isInForce(mute, runtime.clock.now()))
      .map(({ pattern, by, reason, until, isUntilFixed }) => ({
        destination,
        builders: pattern ?? null,
        by: withoutMailAddresses(by),
        reason: withoutMailAddresses(reason),
        until: dateOf(until),
        untilFixed: isUntilFixed,
      })),
  );
  // A mute of everything bears on whatever is looked for.
  const wanted = mutes.filter(
    ({ builders, destination, reason }) =>
      builders === null || selection.matches(() => [builders, destination, reason]),
  );
  return rowsOf(wanted, selection, (row) => row);
}

function botStatus({ isReady, startedAt, servers, chats, databaseTrouble }: Health): BotStatus {
  return {
    version: VERSION,
    ready: isReady,
    startedAt: new Date(startedAt),
    servers: servers.map(({ name, trouble = null, isLive, readAt }) => ({
      name,
      trouble,
      live: isLive,
      readAt: dateOf(readAt),
    })),
    chats: chats.map(({ name, trouble = null, waiting, oldestAt }) => ({
      name,
      trouble,
      waiting,
      waitingSince: dateOf(oldestAt),
    })),
    databaseTrouble: databaseTrouble ?? null,
  };
}
