import type { z } from "zod";
import { type Audience, DEFAULT_AUDIENCE } from "../model/audience.ts";
import { EVENT_NAMES, type EventName, eventNamed, MAIN_EVENTS } from "../model/event.ts";
import { didYouMean } from "../model/suggestion.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { SchemaContext } from "./context.ts";
import { duration, flag, glob, text, wholeNumber } from "./fields.ts";
import { links, showProperties } from "./links.ts";
import { digest, quietHours } from "./schedule.ts";
import { byShape, convert, isMapping, listOf, named } from "./structure.ts";

type AudienceKeys = { readonly [Key in keyof Audience]: z.ZodOptional<z.ZodType<Audience[Key]>> };

const event = convert(text, (typed, refuse) => {
  const name = eventNamed(typed);
  if (name !== undefined) return name;
  if (/[\s,]/.test(typed)) return refuse("is not one event. Write several as a list: [problem, recovery].");
  const fix = didYouMean(typed, EVENT_NAMES) || ` Use one of ${MAIN_EVENTS.join(", ")}.`;
  return refuse(`names the unknown event "${typed}".${fix}`);
});

/** Buildbot's older form, `{problem: True}`. */
const eventSwitches = convert(named(event, flag), (switches) => EVENT_NAMES.filter((name) => switches[name]));

const events = convert(
  byShape<EventName[]>((input) => (isMapping(input) ? eventSwitches : listOf(event))),
  (names) => [...new Set(names)],
);

/** The keys that say what a destination hears, to spread into the section of a chat or of one of its channels. */
export function audienceKeys({ serverNames }: SchemaContext): AudienceKeys {
  const server = convert(text, (name, refuse) => {
    // With no servers at all, that is the one fault worth telling.
    if (serverNames.length === 0 || serverNames.includes(name)) return name;
    const fix = didYouMean(name, serverNames) || ` Use one of ${serverNames.join(", ")}.`;
    return refuse(`names no server under "servers".${fix}`);
  });
  return {
    notifyEvents: events.optional(),
    tags: listOf(text).optional(),
    excludeTags: listOf(text).optional(),
    builders: listOf(glob).optional(),
    branches: listOf(glob).optional(),
    projects: listOf(glob).optional(),
    servers: listOf(server).optional(),
    afterFailures: wholeNumber(1, 100).optional(),
    digest: digest.optional(),
    quietHours: quietHours.optional(),
    remindAfter: duration(0, 30 * DAY_MS).optional(),
    tryBuilds: flag.optional(),
    showBlameList: flag.optional(),
    useRevisions: flag.optional(),
    showProperties: showProperties.optional(),
    links: links.optional(),
  };
}

/** Each key that is given replaces the inherited one. */
export function audienceOf(given: Partial<Audience>, inherited: Audience = DEFAULT_AUDIENCE): Audience {
  const own = Object.entries(given).filter(([key, value]) => key in DEFAULT_AUDIENCE && value !== undefined);
  return { ...inherited, ...Object.fromEntries(own) };
}
