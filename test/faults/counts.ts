import type { Heard } from "./chat.ts";
import type { Due } from "./due.ts";
import { read } from "./reading.ts";
import { summariesIn } from "./summaries.ts";

/** A build that may be among the "+12" of a message whose index lies strictly between two others. */
export interface Opening {
  readonly item: Due;
  readonly after: number;
  readonly before: number;
  /** It was named in a message in flight, so it may be counted again and need not be. */
  readonly isRepeat: boolean;
  /** Nothing later is due in its sequence. */
  readonly isLast: boolean;
}

/**
 * Pairs unnamed builds with the counts of merged messages. Every build that was never named needs a count or a summary, and every
 * count needs a build unless its message was in flight. If each can be met alone, both can be met at once (the
 * Mendelsohn–Dulmage theorem), so they are tried apart.
 */
export function matchCounts(openings: readonly Opening[], heard: readonly Heard[]) {
  const neverNamed = openings.filter(({ isRepeat }) => !isRepeat);
  const { within } = summariesIn(heard);
  const hasSummary = (opening: Opening) => within(opening).length > 0;
  const needingCounts = neverNamed.filter((opening) => !hasSummary(opening));
  return {
    unmatched: match(needingCounts, heard, () => true).unmatched,
    summarised: match(neverNamed, heard, () => true).unmatched.filter(hasSummary),
    surplus: match(openings, heard, ({ inFlightAt }) => inFlightAt === undefined).surplus,
  };
}

/** Each count goes to the builds whose openings close first, which leaves the fewest over. */
function match(openings: readonly Opening[], heard: readonly Heard[], takesPart: (message: Heard) => boolean) {
  const waiting = new Set(openings.toSorted((one, other) => one.before - other.before));
  const surplus: string[] = [];
  for (const [index, message] of heard.entries()) {
    const reading = read(message.text);
    if (reading.about !== "builds" || reading.unnamed === 0 || !takesPart(message)) continue;
    const fitting = [...waiting].filter(
      ({ item, after, before }) => item.headline === reading.headline && after < index && index < before,
    );
    for (const opening of fitting.slice(0, reading.unnamed)) waiting.delete(opening);
    if (fitting.length < reading.unnamed) surplus.push(message.text);
  }
  return { unmatched: [...waiting], surplus };
}
