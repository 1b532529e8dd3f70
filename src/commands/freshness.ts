import { type Line, line, named } from "../model/message.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import type { Follower } from "../tracking/follower.ts";
import { clipped, counted, duration } from "../wording/phrases.ts";
import type { Context } from "./command.ts";

/** Just after first contact, the history of a few builders is worth a short wait. */
const MOST_AWAITED = 50;
const LONGEST_WAIT_MS = 2 * SECOND_MS;
/** Polls that may be missed before what is known counts as old. A stalled link shows no failure for a while. */
const OVERDUE_POLLS = 3;

/** Lines that say where an answer from tracked state may be out of date. Usually none. */
export async function caveats(context: Context, builders: readonly FoundBuilder[] = []): Promise<Line[]> {
  const { view, runtime } = context;
  const unread = builders.filter(({ item }) => !item.hasHistory);
  if (unread.length > 0 && unread.length <= MOST_AWAITED) {
    const fills = view
      .followers()
      .filter(({ reachability }) => reachability.isInStep)
      .map((follower) =>
        follower.history.fill(unread.filter((found) => found.follower === follower).map(({ item }) => item.id)),
      );
    await within(runtime.clock, LONGEST_WAIT_MS, Promise.allSettled(fills));
  }
  const stillUnread = unread.filter((found) => !current(found).item.hasHistory).length;
  const concerned = builders.length === 1 ? builders.map(({ follower }) => follower) : view.followers();
  return [
    ...concerned.map((follower) => wordAge(follower, runtime.clock.now())).filter((spans) => spans.length > 0),
    ...(stillUnread > 0 ? [[`I am still reading the history of ${counted(stillUnread, "builder")}.`]] : []),
  ];
}

/** The builder as it is known now, after a wait. */
export function current({ follower, item }: FoundBuilder): FoundBuilder {
  return { follower, item: follower.farm.builders.get(item.id) ?? item };
}

function wordAge({ farm, reachability }: Follower, now: number): Line {
  const { cause, knownAt, isInStep } = reachability;
  const master = line`master ${named(farm.name)}`;
  const why = cause ? ` ${clipped(cause, 160)}` : "";
  if (knownAt === undefined) return line`I have not reached ${master} yet.${why}`;
  if (isInStep && now - knownAt < OVERDUE_POLLS * farm.following.pollIntervalMs + LONGEST_WAIT_MS) return [];
  const state = cause ? "is unreachable" : "has not answered yet";
  return line`Note: ${master} ${state}, so this is as of ${duration(now - knownAt)} ago.${why}`;
}
