// Schemas for single values. The loader hands over each scalar as the text that was typed, so that `007` and long ids
// keep their digits and `${PORT}` can be a number; these turn that text into values.
import type { z } from "zod";
import { parseDurationMs, spellDuration } from "./duration.ts";
import { withForm } from "./form.ts";
import { convert, fieldOf } from "./structure.ts";

export const text: z.ZodType<string> = fieldOf({ kind: "text" }, (input, refuse) => {
  if (typeof input === "string") return input === "" ? refuse("is empty. Give it a value, or remove it.") : input;
  const found = Array.isArray(input) ? "a list" : "a mapping";
  return refuse(`must be one value, not ${found}. If it holds brackets or ": ", put it in quotes.`);
});

export function matching(pattern: RegExp, message: string): z.ZodType<string> {
  return convert(text, (typed, refuse) => (pattern.test(typed) ? typed : refuse(message)));
}

/** The truth value that the input spells, if it spells one. */
export function flagIn(input: unknown): boolean | undefined {
  if (typeof input !== "string") return undefined;
  if (/^(?:true|yes|on|1)$/i.test(input)) return true;
  return /^(?:false|no|off|0)$/i.test(input) ? false : undefined;
}

export const flag: z.ZodType<boolean> = fieldOf(
  { kind: "flag" },
  (input, refuse) => flagIn(input) ?? refuse("is not a flag. Write true or false."),
);

export function oneOf<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  const choice = convert(
    text,
    (typed, refuse) =>
      words.find((word) => word === typed.trim().toLowerCase()) ??
      refuse(`is not a known choice. Use one of ${words.join(", ")}.`),
  );
  return withForm({ kind: "choice", words }, choice);
}

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const number = convert(text, (typed, refuse) => {
    const fix = `Write a whole number from ${min} to ${max}.`;
    if (!/^\d+(?:\.0+)?$/.test(typed)) return refuse(`is not a whole number. ${fix}`);
    const value = Number(typed);
    return value >= min && value <= max ? value : refuse(`is out of range. ${fix}`);
  });
  return withForm({ kind: "wholeNumber", min, max }, number);
}

/** In milliseconds. */
export function duration(minMs: number, maxMs: number): z.ZodType<number> {
  const milliseconds = convert(text, (typed, refuse) => {
    const durationMs = parseDurationMs(typed);
    if (durationMs === undefined) return refuse("is not a duration. Write seconds, or a text such as 90s, 15m or 2h.");
    if (durationMs >= minMs && durationMs <= maxMs) return durationMs;
    return refuse(`is out of range. Write a duration from ${spellDuration(minMs)} to ${spellDuration(maxMs)}.`);
  });
  return withForm({ kind: "duration" }, milliseconds);
}

/** The least that a timeout or an interval can be. */
export const SHORTEST_WAIT_MS = 10;

export const glob = matching(/^.{1,500}$/u, "is not a glob. Write one line of at most 500 characters.");
