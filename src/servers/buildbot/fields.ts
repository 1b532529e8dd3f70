// Ids must be there, or a row means nothing. The rest may be null, so that one odd row cannot hold up all news.
import { z } from "zod";
import type { Result } from "../../model/result.ts";
import { SECOND_MS } from "../../runtime/clock.ts";

const RESULTS_BY_CODE: readonly Result[] = [
  "success",
  "warnings",
  "failure",
  "skipped",
  "exception",
  "retry",
  "cancelled",
];

export const id = z.int().nonnegative();
export const optionalText = z.string().nullish();
export const optionalNumber = z.number().nullish();

/** By name, each as `[value, who set it]`. */
export const propertyRows = z.record(z.string(), z.unknown());
export type PropertyRows = Readonly<z.output<typeof propertyRows>>;

/** Something that ended with no known result says nothing about the code, like something cancelled. */
export function resultOf(code: number | null | undefined): Result {
  return RESULTS_BY_CODE[code ?? -1] ?? "cancelled";
}

export function timeOf(epochSeconds: number | null | undefined): number {
  return Math.round((epochSeconds ?? 0) * SECOND_MS);
}
