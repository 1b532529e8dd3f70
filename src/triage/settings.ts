import type { z } from "zod";
import { duration, flag, wholeNumber } from "../config/fields.ts";
import { convert, section } from "../config/structure.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from "../runtime/clock.ts";

export interface TriageSettings {
  readonly readsLogs: boolean;
  /** How long an announcement waits for its findings. */
  readonly waitMs: number;
  /** Suspects beyond this many are counted, and none of them is named. */
  readonly maxSuspects: number;
  /** How long a test stays flaky after the last evidence. */
  readonly flakyForMs: number;
}

export const triageKeys = {
  readLogs: flag.default(true),
  wait: duration(0, MINUTE_MS).default(2 * SECOND_MS),
  maxSuspects: wholeNumber(0, 100).default(5),
  flakyFor: duration(HOUR_MS, YEAR_MS).default(14 * DAY_MS),
};

export const triageSection: z.ZodType<TriageSettings> = convert(section(triageKeys), (values) => ({
  readsLogs: values.readLogs,
  waitMs: values.wait,
  maxSuspects: values.maxSuspects,
  flakyForMs: values.flakyFor,
})).prefault({});
