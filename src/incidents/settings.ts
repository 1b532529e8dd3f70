import type { z } from "zod";
import { duration, flag, glob, text, wholeNumber } from "../config/fields.ts";
import { convert, listOf, section } from "../config/structure.ts";
import { DAY_MS, MINUTE_MS, YEAR_MS } from "../runtime/clock.ts";

export interface IncidentSettings {
  /** A member that has not built for this long no longer holds its incident open. */
  readonly lapseAfterMs: number;
  readonly autoBisect: AutoBisect;
}

/** It is off while it names no builder and no tag. */
export interface AutoBisect {
  readonly builders: readonly string[];
  readonly tags: readonly string[];
  readonly buildsPerIncident: number;
  readonly atOnce: number;
  readonly buildsPerDay: number;
  readonly dryRun: boolean;
}

export const autoBisectKeys = {
  builders: listOf(glob).default([]),
  tags: listOf(text).default([]),
  buildsPerIncident: wholeNumber(1, 30).default(8),
  atOnce: wholeNumber(1, 20).default(1),
  buildsPerDay: wholeNumber(1, 10_000).default(30),
  dryRun: flag.default(false),
};

export const incidentKeys = {
  lapseAfter: duration(MINUTE_MS, YEAR_MS).default(3 * DAY_MS),
  autoBisect: section(autoBisectKeys).prefault({}),
};

export const incidentsSection: z.ZodType<IncidentSettings> = convert(section(incidentKeys), (values) => ({
  lapseAfterMs: values.lapseAfter,
  autoBisect: values.autoBisect,
})).prefault({});
