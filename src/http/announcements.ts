import { buildKey, outcomesIn } from "../announce/delivery-log.ts";
import type { Services } from "../commands/command.ts";
import type { DeliveryRecord } from "../model/delivery.ts";
import { MAIN_EVENTS } from "../model/event.ts";
import { OUTCOME_WORDS } from "../wording/delivery-outcomes.ts";
import { nameOf, rowsOf, wordsFor } from "./rows.ts";
import type { Selection } from "./selection.ts";
import type { AnnouncementRow, OutcomeRow, Rows } from "./status-format.ts";

const RECORDS_READ = 200;
const WHY = { ...OUTCOME_WORDS, told: "", waiting: "the chat has not confirmed it yet" };

/** What became of the latest finished builds at the destinations that may be shown, newest first. */
export function readAnnouncements(
  { announcer, tracker }: Pick<Services, "announcer" | "tracker">,
  selection: Selection,
  shown: ReadonlyMap<string, string>,
): Rows<AnnouncementRow> {
  const queued = new Map([...shown.keys()].map((key) => [key, announcer.outbox.buildsQueuedFor(key)]));
  const rows = announcer.deliveryLog.latest(RECORDS_READ).flatMap((record): AnnouncementRow[] => {
    const { server, builderId, number, result, at } = record;
    const follower = tracker.follower(server);
    const item = follower?.farm.builders.get(builderId);
    if (!follower || !item) return [];
    const fates = outcomeRowsOf(record, shown, (key) => queued.get(key)?.has(buildKey(record)) ?? false);
    const places = fates.flatMap(({ destinations }) => destinations);
    const words = (): string[] => [...wordsFor({ follower, item }, tracker.followers.length), ...places];
    if (fates.length === 0 || !selection.matches(words)) return [];
    const events = MAIN_EVENTS.filter((event) => record.events.includes(event));
    return [{ ...nameOf({ follower, item }), number, result, at: new Date(at), events, fates }];
  });
  rows.sort((one, other) => other.at.getTime() - one.at.getTime());
  return rowsOf(rows, selection, (row) => row);
}

function outcomeRowsOf(
  record: DeliveryRecord,
  shown: ReadonlyMap<string, string>,
  isQueued: (key: string) => boolean,
): OutcomeRow[] {
  const namesByFate = new Map<OutcomeRow["fate"], Set<string>>();
  const outcomes = outcomesIn([record]);
  for (const [key, name] of shown) {
    const decided = outcomes.get(key) ?? "not-subscribed";
    if (decided === "not-subscribed") continue;
    const fate = decided === "told" && isQueued(key) ? "waiting" : decided;
    namesByFate.set(fate, (namesByFate.get(fate) ?? new Set<string>()).add(name));
  }
  return [...namesByFate].map(([fate, names]) => ({ fate, why: WHY[fate], destinations: [...names] }));
}
