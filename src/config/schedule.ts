import type { z } from "zod";
import type { DigestSchedule } from "../model/audience.ts";
import { didYouMean } from "../model/suggestion.ts";
import { Calendar, isCron } from "../runtime/calendar.ts";
import { flagIn, text } from "./fields.ts";
import { byShape, convert, isMapping, section } from "./structure.ts";

const cron = convert(text, (typed, refuse) => {
  if (!isCron(typed)) return refuse('is not a schedule. Write five cron fields in quotes, as in "0 9 * * 1-5".');
  const isEverDue = new Calendar({ cron: typed, timeZone: "UTC" }).lastDue(Date.UTC(2030, 0)) !== undefined;
  return isEverDue ? typed.trim() : refuse("never falls due. Check its day and month.");
});

const timeZone = convert(text, (typed, refuse) => {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: typed }).resolvedOptions().timeZone;
  } catch {
    const fix = didYouMean(typed, Intl.supportedValuesOf("timeZone")) || " Write one such as Europe/Berlin.";
    return refuse(`is not a time zone.${fix}`);
  }
});

export const digestKeys = { cron, timeZone: timeZone.default("UTC") };

export const digest: z.ZodType<DigestSchedule | false> = byShape<DigestSchedule | false>((input) => {
  if (isMapping(input)) return section(digestKeys);
  if (flagIn(input) === false) return convert(text, () => false as const);
  return convert(cron, (given) => ({ cron: given, timeZone: "UTC" }));
});
