import { foldName, isGlob, matchesGlob } from "../model/glob.ts";
import { Refusal } from "./refusal.ts";

export const LONGEST_FILTER = 200;
export const HIGHEST_LIMIT = 10_000;
const MOST_WORDS = 10;

/** Which rows a request wants. */
export interface Selection {
  readonly filter: string;
  /** The most rows to return in each list. */
  readonly limit: number;
  /** Whether each word of the filter is part of one of the texts or, as a glob, the whole of one. */
  matches(texts: () => readonly string[]): boolean;
}

export function selectionOf(query: Record<string, string>, usualLimit: number): Selection {
  const { q = "", limit = String(usualLimit) } = query;
  const words = foldName(q).split(/\s+/).filter(Boolean);
  if (q.length > LONGEST_FILTER || words.length > MOST_WORDS) {
    throw new Refusal(400, `The filter is too long. Keep q to ${MOST_WORDS} words and ${LONGEST_FILTER} characters.`);
  }
  if (!/^[1-9]\d*$/.test(limit) || Number(limit) > HIGHEST_LIMIT) {
    throw new Refusal(400, `limit must be a whole number from 1 to ${HIGHEST_LIMIT}.`);
  }
  const tests = words.map(testFor);
  return {
    filter: q.trim(),
    limit: Number(limit),
    matches(texts) {
      if (tests.length === 0) return true;
      const folded = texts().map(foldName);
      return tests.every((test) => folded.some(test));
    },
  };
}

function testFor(word: string): (text: string) => boolean {
  return isGlob(word) ? (text) => matchesGlob(word, text) : (text) => text.includes(word);
}
