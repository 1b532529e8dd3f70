import { isInForce, muteCovers } from "../announce/decide.ts";
import { foldName, isGlob, matchesName } from "../model/glob.ts";
import { code, joined, type Line, line, named, person } from "../model/message.ts";
import type { Mute } from "../model/records.ts";
import { clipped, counted, duration, listed, quoted } from "../wording/phrases.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { checkRoomForDestination } from "./notify.ts";
import { buildersCalled, findBuilders } from "./targets.ts";

const MOST_MUTES = 50;

export const mute = command({
  name: "mute",
  summary:
    "Stops announcements here, of some builders or of all, for a time or until unmute. Answers and watched builds still come.",
  parameters: {
    builder: { kind: "builder", isOptional: true },
    duration: { kind: "duration", isOptional: true },
    reason: { kind: "text", isOptional: true },
  },
  changesChannel: () => true,
  run(context, given) {
    const { announcer, destinations, here, view, runtime, speaker, isFromButton } = context;
    const now = runtime.clock.now();
    const isExact = isFromButton || undefined;
    const pattern = isExact ? given.builder : patternIn(given.builder);
    const matched = pattern === undefined ? [] : findBuilders(view, pattern);
    const others = mutesHere(context).filter((other) => !isSamePattern(other.pattern, pattern));
    checkRoomForDestination(context);
    if (others.length >= MOST_MUTES)
      throw new CommandError(`There are ${MOST_MUTES} mutes here, which is my limit. Use a glob, or unmute some.`);

    const until = given.duration ? now + Number(given.duration) : undefined;
    const added = { pattern, isExact, until, by: speaker.name, reason: clipped(given.reason, 120) };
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
    context.destinations.update(context.here, { mutes: kept });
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

function wordEnd({ until }: Mute, now: number): Line {
  return until === undefined ? line`until ${code("unmute")}` : [`for ${duration(until - now)}`];
}
