import { parseDurationMs } from "../config/duration.ts";

export interface Word {
  readonly text: string;
  readonly isQuoted: boolean;
  /** The line from this word on, as typed. */
  readonly rest: string;
}

/** Phones and word processors turn straight quotes into the others. */
const QUOTED = `"[^"]*"|'[^']*'|[“„][^“”]*[“”]|‘[^’]*’`;
// A quote counts only around a whole word or the value of an option, so an apostrophe in a reason is just a letter.
const WORD = new RegExp(String.raw`(?<quoted>${QUOTED})(?=\s|$)|(?:=(?:${QUOTED})(?=[\s,]|$)|\S)+`, "gu");
const WHOLLY_QUOTED = new RegExp(`^(?:${QUOTED})$`, "u");

export function wordsOf(text: string): Word[] {
  return [...text.matchAll(WORD)].map((match) => {
    const isQuoted = match.groups?.quoted !== undefined;
    return { text: isQuoted ? unquoted(match[0]) : match[0], isQuoted, rest: text.slice(match.index).trim() };
  });
}

export function unquoted(text: string): string {
  return WHOLLY_QUOTED.test(text) ? text.slice(1, -1) : text;
}

const LIST_ITEM = new RegExp(`(?:=(?:${QUOTED})(?=,|$)|[^,])+`, "gu");

/** Splits `a=1,b="x,y"` at the commas outside quotes. */
export function commaSeparated(text: string): string[] {
  return text.match(LIST_ITEM) ?? [];
}

/** The digits of `12` or `#12`, or of a re-run such as `#812.02`. */
export function numberIn(text: string): string | undefined {
  return /^#?(\d{1,15}(?:\.\d\d?)?)$/.exec(text)?.[1];
}

/** Reads `2h` or `for 2h`. Unlike in the config, a bare number is no length of time. */
export function durationMsIn(text: string): number | undefined {
  return /[a-z]$/i.test(text) ? parseDurationMs(text.replace(/^for /i, "")) : undefined;
}
