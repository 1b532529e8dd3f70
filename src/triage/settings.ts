import type { z } from "zod";
import { duration, flag, glob, matching, wholeNumber } from "../config/fields.ts";
import { convert, entriesBy, section } from "../config/structure.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from "../runtime/clock.ts";
import type { InfrastructurePattern } from "./infrastructure.ts";

export interface TriageSettings {
  readonly readsLogs: boolean;
  /** How long an announcement waits for its findings. */
  readonly waitMs: number;
  /** Suspects beyond this many are counted, and none of them is named. */
  readonly maxSuspects: number;
  /** How long a test stays flaky after the last evidence. */
  readonly flakyForMs: number;
  readonly infrastructure: readonly InfrastructurePattern[];
}

const MOST_PATTERNS = 100;

const pattern = convert(glob, (typed, refuse) =>
  /[^*?\s]/.test(typed)
    ? typed
    : refuse("matches every line, so nobody would ever be blamed. Give words from the log."),
);
export const infrastructureKeys = {
  pattern,
  cause: matching(/^.{1,100}$/u, "is too long. Write one line of at most 100 characters.").optional(),
};
const patterns = entriesBy<"pattern", { pattern: string; cause?: string | undefined }>(
  "pattern",
  convert(pattern, (typed) => ({ pattern: typed })),
  section(infrastructureKeys),
);

export const triageKeys = {
  readLogs: flag.default(true),
  wait: duration(0, MINUTE_MS).default(2 * SECOND_MS),
  maxSuspects: wholeNumber(0, 100).default(5),
  flakyFor: duration(HOUR_MS, YEAR_MS).default(14 * DAY_MS),
  infrastructure: convert(patterns, (all, refuse) =>
    all.length > MOST_PATTERNS ? refuse(`has over ${MOST_PATTERNS} patterns. Join some with *.`) : all,
  ).default([]),
};

export const triageSection: z.ZodType<TriageSettings> = convert(section(triageKeys), (values) => ({
  readsLogs: values.readLogs,
  waitMs: values.wait,
  maxSuspects: values.maxSuspects,
  flakyForMs: values.flakyFor,
  infrastructure: values.infrastructure.map((one) => ({ ...one, cause: one.cause ?? one.pattern.slice(0, 100) })),
})).prefault({});
