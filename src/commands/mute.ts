import { isInForce, muteCovers } from "../announce/decide.ts";
import { foldName, isGlob, matchesName } from "../model/glob.ts";
import { code, joined, type Line, line, named, person } from "../model/message.ts";
import type { Mute } from "../model/records.ts";
import { clipped, counted, duration, listed, quoted } from "../wording/phrases.ts";
import { redAmong } from "./builder-status.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { checkRoomForDestination } from "./notify.ts";
import { buildersCalled, findBuilders } from "./targets.ts";

const MOST_MUTES = 50;

const UNTIL_FIXED = /^(?:until|till?) (?:it(?:'s| is) |they(?:'re| are) )?(?:fixed|green)\b[,:;.]?\s*/i;
const UNIT = "(?:sec(?:ond)?|min(?:ute)?|hour|hr|day|week|month|year)s?";
const DAY = "(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun|weekend";
const MOMENT = `${DAY}|tomorrow|tonight|today|overnight|noon|midnight|morning|afternoon|evening`;
/** "until tomorrow", "for a week", "till 9:30" and "2 hrz" would otherwise mute for ever, with that as the reason. */
const LIKE_A_TIME = new RegExp(
  `^(?:(?:for|until|till?|through|over|next|an?|one|two|half) (?:\\S+ ){0,2}(?:${UNIT}|${MOMENT})\\b|(?:until|till?) \\d|(?:${MOMENT})\\b|\\d[\\d.:]*(?: ?[a-z]{1,3})?(?:$|[,;])|\\d[\\d.:]*[a-z]+\\b)`,
  "i",
);

export const mute = command({
  name: "mute",
  summary:
    "Stops announcements here, of some builders or of all, for a time, until fixed or until unmute. Answers and watched builds still come.",
  parameters: {
    builder: { kind: "builder", isOptional: true },
    duration: { kind: "duration", isOptional: true },
    reason: { kind: "text", isOptional: true },
  },
  changesChannel: () => true,
  run(context, given) {
    const { announcer, destinations, here, view, runtime, speaker, isFromButton } = context;
    const now = runtime.clock.now();
    announcer.silences.review(now);
    const isExact = isFromButton || undefined;
    const pattern = isExact ? given.builder : patternIn(given.builder);
    const matched = pattern === undefined ? [] : findBuilders(view, pattern);
    const others = mutesHere(context).filter((other) => !isSamePattern(other.pattern, pattern));
    checkRoomForDestination(context);
    if (others.length >= MOST_MUTES)
      throw new CommandError(`There are ${MOST_MUTES} mutes here, which is my limit. Use a glob, or unmute some.`);

    const until = given.duration ? now + Number(given.duration) : undefined;
    const isUntilFixed = UNTIL_FIXED.test(given.reason) || undefined;
    const reason = clipped(given.reason.replace(UNTIL_FIXED, ""), 120);
    if (until === undefined && !isUntilFixed && LIKE_A_TIME.test(reason))
      throw new CommandError(
        `I do not understand ${quoted(reason)} as a time. Write it like for 30m, for 2h, for 3d or until fixed.`,
      );
    const isAnyRed = (pattern === undefined ? view.builders() : matched).some(
      (one) => redAmong(view.lanesOf(one)).length > 0,
    );
    if (isUntilFixed && !isAnyRed) throw new CommandError("Nothing there is broken, so that mute would end at once.");
    // What a mute that this one replaces has kept back is still owed.
    const since = destinations.at(here).mutes.find((other) => isSamePattern(other.pattern, pattern))?.since ?? now;
    const added = { pattern, isExact, since, until, isUntilFixed, by: speaker.name, reason };
    destinations.update(here, { mutes: [...others, added] });
    announcer.reconsider(here);
    const reach =
      pattern !== undefined && isGlob(pattern) && !isExact ? ` (${counted(matched.length, "builder")})` : "";
    return [line`Muted ${wordScope(added)}${reach} here ${wordEnd(added, now)}.`];
  },
});

export const unmute = command({
  name: "unmute",
  summary: "Lifts the mutes here that a name or a glob covers, or all of them.",
  parameters: { builder: { kind: "builder", isOptional: true } },
  changesChannel: () => true,
  run(context, given) {
    const pattern = patternIn(given.builder);
    const present = mutesHere(context);
    const meant = pattern === undefined ? [] : buildersCalled(context.view, pattern);
    const covers = (one: Mute): boolean =>
      one.pattern !== undefined && meant.some(({ follower, item }) => muteCovers(one, follower.farm.name, item));
    const isLifted = (one: Mute): boolean =>
      pattern === undefined ||
      (one.pattern !== undefined && (matchesName(pattern, "", one.pattern) || (!isGlob(one.pattern) && covers(one))));
    const [lifted, kept] = [present.filter(isLifted), present.filter((one) => !isLifted(one))];

    const wider = kept.filter((one) => one.pattern === undefined || covers(one));
    const note = wider.length > 0 ? line` The mute of ${listed(wider, wordScope)} still covers it.` : "";
    if (lifted.length === 0)
      return [
        pattern === undefined ? ["Nothing is muted here."] : line`There is no mute of ${quoted(pattern)} here.${note}`,
      ];
    context.announcer.silences.end(context.destinations.at(context.here), lifted, context.runtime.clock.now());
    return [line`Unmuted ${listed(lifted, wordScope)}.${note}`];
  },
});

export const mutes = command({
  name: "mutes",
  summary: "Lists what is muted here, by whom, for how long and why.",
  isQuery: true,
  parameters: {},
  run(context) {
    const now = context.runtime.clock.now();
    const lines = mutesHere(context).map((one) =>
      joined([line`Muted ${wordScope(one)} ${wordEnd(one, now)}, by ${person(one.by)}`, one.reason], ": "),
    );
    return lines.length > 0 ? lines : [["Nothing is muted here."]];
  },
});

function mutesHere({ destinations, here, runtime }: Context): Mute[] {
  return destinations.at(here).mutes.filter((one) => isInForce(one, runtime.clock.now()));
}

function patternIn(text: string): string | undefined {
  return text === "" || text.toLowerCase() === "all" ? undefined : text;
}

function isSamePattern(one: string | undefined, other: string | undefined): boolean {
  return foldName(one ?? "") === foldName(other ?? "");
}

function wordScope({ pattern }: Mute): Line {
  return pattern === undefined ? ["everything"] : [named(pattern)];
}

function wordEnd({ until, isUntilFixed }: Mute, now: number): Line {
  if (isUntilFixed) return [until === undefined ? "until fixed" : `until fixed, for at most ${duration(until - now)}`];
  return until === undefined ? line`until ${code("unmute")}` : [`for ${duration(until - now)}`];
}
