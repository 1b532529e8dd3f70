import type { Attempt } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Queued } from "./outbox.ts";
import { watcherAt } from "./recipient.ts";

/** When a kind of news was last told at a destination, and of which subject, if of one alone. */
type LastTold = ReadonlyMap<string, { readonly at: number; readonly subject: string | undefined }>;

export interface Batch {
  /** What the next message tells. */
  readonly items: readonly [Queued, ...Queued[]];
  /** Set if more of this kind could have been merged in. */
  readonly kind: string | undefined;
  readonly followsSameKind: boolean;
}

interface Situation {
  readonly destination: string;
  readonly lastTold: LastTold;
  readonly mergeWindowMs: number;
  readonly now: number;
}

/**
 * What to tell next, or else until when to wait. The first news of a kind goes at once. The same kind of news of other
 * subjects gathers for one window and goes as one line; no news is kept back for longer than that. Slow findings gather
 * for as long as they took, up to a minute, since those of a hundred builders trickle in.
 */
export function nextBatch(queue: readonly Queued[], situation: Situation): Batch | { readonly waitUntil: number } {
  const { destination, lastTold, mergeWindowMs, now } = situation;
  const kindOf = ({ kind, news }: Queued): string | undefined =>
    mergeWindowMs > 0 && !watcherAt(news, destination) ? kind : undefined;
  // A hold that would last longer than any can be set to means that the clock was set back.
  const isHeld = ({ awaited, heldUntil }: Queued): boolean =>
    awaited > 0 && now < heldUntil && heldUntil <= now + MINUTE_MS;
  const firsts = firstOfEachSubject(queue);
  const candidates = firsts.filter((queued) => !isHeld(queued));

  let waitUntil = firsts.find(isHeld)?.heldUntil ?? Number.POSITIVE_INFINITY;
  for (const queued of candidates) {
    const kind = kindOf(queued);
    const last = kind === undefined ? undefined : lastTold.get(kind);
    const { news, readyAt = news.at } = queued;
    const windowMs = Math.max(mergeWindowMs, Math.min(readyAt - news.at, MINUTE_MS));
    const dueAt = last && last.subject !== queued.subject ? Math.min(last.at, readyAt) + windowMs : now;
    // A time further off than one window means that the clock was set back.
    if (dueAt > now && dueAt <= now + windowMs) {
      waitUntil = Math.min(waitUntil, dueAt);
      continue;
    }
    const alike = candidates.filter((other) => kind !== undefined && other !== queued && kindOf(other) === kind);
    return {
      items: [queued, ...alike],
      kind,
      followsSameKind: last !== undefined && now - last.at < 2 * mergeWindowMs,
    };
  }
  return { waitUntil };
}

/** The batch of an earlier attempt, if it is still to be told. More news in it would give it another key. */
export function sameBatch(queue: readonly Queued[], attempt: Attempt | undefined): Batch | undefined {
  const [first, ...more] = attempt?.ids.flatMap((id) => queue.find((queued) => queued.id === id) ?? []) ?? [];
  if (!first || first.news.at !== attempt?.at) return undefined;
  return { items: [first, ...more], kind: first.kind, followsSameKind: false };
}

function firstOfEachSubject(queue: readonly Queued[]): Queued[] {
  const seen = new Set<string>();
  return queue.filter(({ subject }) => !seen.has(subject) && seen.add(subject));
}
