import { distance } from "fastest-levenshtein";

/** The candidate that `text` is most likely a typo of, if any is close enough. */
export function nearest(text: string, candidates: Iterable<string>): string | undefined {
  const typed = text.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < bestDistance && edits < typed.length) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

/** A sentence to append to an error, with its leading space, or nothing. */
export function didYouMean(text: string, candidates: Iterable<string>): string {
  const suggestion = nearest(text, candidates);
  return suggestion === undefined ? "" : ` Did you mean ${suggestion}?`;
}
