import { fateAt } from "../announce/delivery-log.ts";
import type { Outbox } from "../announce/outbox.ts";
import type { Ruling } from "../model/decision.ts";
import { MAIN_EVENTS } from "../model/event.ts";
import { FATE_WORDS } from "../wording/fates.ts";
import { nameOf, rowsOf, wordsFor } from "./rows.ts";
import type { Selection } from "./selection.ts";
import type { Sources } from "./sources.ts";
import type { AnnouncementRow, FateRow, Rows } from "./status-format.ts";

const RULINGS_READ = 200;
const WHY = { ...FATE_WORDS, told: "", waiting: "the chat has not confirmed it yet" };

const buildKey = (server: string, builderId: number, number: number): string => `${server} ${builderId} ${number}`;

/** What became of the latest finished builds at the destinations that may be shown, newest first. */
export function readAnnouncements(
  { announcer, tracker }: Sources,
  selection: Selection,
  shown: ReadonlyMap<string, string>,
): Rows<AnnouncementRow> {
  const queued = new Map([...shown.keys()].map((key) => [key, buildsQueuedFor(key, announcer.outbox)]));
  const rows = announcer.journal.latest(RULINGS_READ).flatMap((ruling): AnnouncementRow[] => {
    const { server, builderId, number, result, at } = ruling;
    const follower = tracker.follower(server);
    const item = follower?.farm.builders.get(builderId);
    if (!follower || !item) return [];
    const fates = fatesOf(ruling, shown, (key) => queued.get(key)?.has(buildKey(server, builderId, number)) ?? false);
    const places = fates.flatMap(({ destinations }) => destinations);
    const words = (): string[] => [...wordsFor({ follower, item }, tracker.followers.length), ...places];
    if (fates.length === 0 || !selection.matches(words)) return [];
    const events = MAIN_EVENTS.filter((event) => ruling.events.includes(event));
    return [{ ...nameOf({ follower, item }), number, result, at: new Date(at), events, fates }];
  });
  rows.sort((one, other) => other.at.getTime() - one.at.getTime());
  return rowsOf(rows, selection, (row) => row);
}

function buildsQueuedFor(destination: string, outbox: Outbox): Set<string> {
  const keys = new Set<string>();
  for (const { news } of outbox.queueOf(destination)) {
    if (news.type !== "build" || !news.build.end || news.isFollowUp) continue;
    keys.add(buildKey(news.server, news.builderId, news.build.number));
  }
  return keys;
}

function fatesOf(ruling: Ruling, shown: ReadonlyMap<string, string>, isQueued: (key: string) => boolean): FateRow[] {
  const namesByFate = new Map<FateRow["fate"], Set<string>>();
  for (const [key, name] of shown) {
    const decided = fateAt(ruling, key);
    if (decided === "not-subscribed") continue;
    const fate = decided === "told" && isQueued(key) ? "waiting" : decided;
    namesByFate.set(fate, (namesByFate.get(fate) ?? new Set<string>()).add(name));
  }
  return [...namesByFate].map(([fate, names]) => ({ fate, why: WHY[fate], destinations: [...names] }));
}
