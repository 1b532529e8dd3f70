// What the commands that change a master have in common.

import { type BackOff, backOffMs } from "../net/back-off.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { ServerError, tryOnce } from "../servers/errors.ts";
import { clipped } from "../wording/phrases.ts";
import type { Context } from "./command.ts";
import { CommandError } from "./command-error.ts";

/** A master answers an order at once and carries it out a moment later. */
const CONFIRMATION_MS = 8 * SECOND_MS;
const PAUSES: BackOff = { firstMs: 50, longestMs: SECOND_MS };
/** Buildbot keeps a reason in 256 characters, and wraps it in some words of its own. */
const MOST_REASON_CHARACTERS = 120;

/** A master records its own login as the one who asked, so the person goes into the reason. */
export function reasonWithRequester({ speaker, here }: Context, reason: string): string {
  const signature = clipped(`${speaker.name} in ${here.address} on ${here.chat}`, 70);
  return reason ? `${clipped(reason, MOST_REASON_CHARACTERS)} (asked by ${signature})` : `asked by ${signature}`;
}

const MEANT_AS_NUMBER = /^\W*(?:(?:build|request|number|no)\W*)?(?<digits>\d+)(?![\w-])|^\W*#/i;

/** `stop linux 12 hangs` or `cancel linux request 12` may well mean `#12`, and must not end them all. */
export function refuseBareNumber(reason: string): void {
  const match = MEANT_AS_NUMBER.exec(reason);
  if (!match) return;
  throw new CommandError(`Write #${match.groups?.digits ?? "N"} for that one alone, or begin the reason with a word.`);
}

/** Reads until the order shows, or time is up, and gives the last reading. Undefined if there was none. */
export async function awaitEffect<State>(
  { runtime: { clock, signal } }: Context,
  read: () => Promise<State>,
  isDone: (state: State) => boolean,
): Promise<State | undefined> {
  const deadline = clock.now() + CONFIRMATION_MS;
  let state: State | undefined;
  for (let retries = 0; clock.now() < deadline && !signal.aborted; retries++) {
    await clock.sleep(backOffMs(PAUSES, retries), signal);
    state = (await tryOnce(read)) ?? state;
    if (state !== undefined && isDone(state)) break;
  }
  return state;
}

/** Gives an order for each item, and returns why it failed for those where it did. Throws if it failed for all. */
export async function orderEach<Item>(
  items: readonly Item[],
  order: (item: Item) => Promise<void>,
): Promise<Map<Item, string>> {
  const failures = new Map<Item, string>();
  for (const item of items) {
    try {
      await order(item);
    } catch (error) {
      if (!(error instanceof ServerError) || failures.size === items.length - 1) throw error;
      failures.set(item, error.message);
    }
  }
  return failures;
}
