import type { z } from "zod";
import type { DigestSchedule } from "../model/audience.ts";
import { type QuietHours, WEEKDAYS } from "../model/quiet-hours.ts";
import { didYouMean } from "../model/suggestion.ts";
import { Calendar, isCron } from "../runtime/calendar.ts";
import { flagIn, text } from "./fields.ts";
import { byShape, convert, isMapping, listOf, section } from "./structure.ts";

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

const timeOfDay = convert(text, (typed, refuse) => {
  const [, hour, minute = "0"] = /^([01]?\d|2[0-4])(?:[:.]([0-5]\d))?$/.exec(typed.trim()) ?? [];
  const minutes = Number(hour) * 60 + Number(minute);
  return minutes <= 24 * 60 ? minutes : refuse('is not a time of day. Write one from "00:00" to "24:00".');
});

const weekday = convert(text, (typed, refuse) => {
  const name = typed.trim().toLowerCase();
  const day = /^\w{3}(?:|s|day|sday|nesday|rs|rsday|urday)$/.test(name)
    ? WEEKDAYS.find((one) => name.startsWith(one))
    : undefined;
  return day ?? refuse("is not a day. Write a list such as [sat, sun].");
});

export const quietHoursKeys = {
  from: timeOfDay,
  to: timeOfDay,
  days: listOf(weekday).default([]),
  timeZone: timeZone.default("UTC"),
};

export const quietHours: z.ZodType<QuietHours[]> = listOf(section(quietHoursKeys));
