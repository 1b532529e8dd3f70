import { EVENT_NAMES, type EventName, eventNamed, MAIN_EVENTS } from "../model/event.ts";
import { foldName } from "../model/glob.ts";
import { type Destination, destinationKey, type Scope } from "../model/records.ts";
import { didYouMean } from "../model/suggestion.ts";
import { quoted } from "../wording/phrases.ts";
import { type Answer, type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { findBuilders } from "./targets.ts";

const MOST_DESTINATIONS = 500;
const MOST_SCOPES = 50;
const USUAL_EVENTS: readonly EventName[] = ["started", "finished"];

export const notify = command({
  name: "notify",
  summary: `Changes or lists the events told here, of all builders or of some: ${MAIN_EVENTS.join(", ")}, or pairs such as successToFailure. Alone, on means started and finished, and off means all.`,
  parameters: {
    action: { kind: "choice", choices: ["on", "off", "list", "on-quiet", "off-quiet"] },
    events: { kind: "text", shownAs: "EVENT…", suggests: "events", isOptional: true },
    builders: { kind: "clause", keyword: "for" },
  },
  changesChannel: ({ action }) => action !== "list",
  run(context, given) {
    const named = given.events
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(eventOrError);
    if (given.action.startsWith("on")) turnOn(context, named.length > 0 ? named : USUAL_EVENTS, given.builders);
    if (given.action.startsWith("off")) turnOff(context, named.length > 0 ? named : EVENT_NAMES, given.builders);
    return given.action.endsWith("-quiet") ? [] : wordSubscriptions(context.destinations.at(context.here));
  },
});

function turnOn(context: Context, events: readonly EventName[], pattern: string): void {
  const { destinations, view, here } = context;
  checkRoomForDestination(context);
  if (pattern === "") {
    destinations.subscribe(here, events);
    if (events.includes("change")) for (const follower of view.followers()) follower.readChangesSoon();
    return;
  }
  if (events.includes("change")) throw new CommandError("A change belongs to no builder. Turn it on without for.");
  findBuilders(view, pattern);
  const { scopes = [] } = destinations.at(here);
  const others = scopes.filter((scope) => !isFor(scope, pattern));
  if (others.length >= MOST_SCOPES) {
    throw new CommandError(
      `There are subscriptions for ${MOST_SCOPES} globs here, which is my limit. Use a wider one.`,
    );
  }
  const before = scopes.find((scope) => isFor(scope, pattern))?.events ?? [];
  destinations.update(here, {
    scopes: [...others, { pattern, events: [...new Set([...before, ...events])] }],
  });
}

/** Without a glob, an event is turned off for every glob too. */
function turnOff({ announcer, destinations, here }: Context, events: readonly EventName[], pattern: string): void {
  const destination = destinations.get(destinationKey(here));
  const without = (present: readonly EventName[]): EventName[] => present.filter((event) => !events.includes(event));
  const { scopes = [], events: general = [] } = destination ?? {};
  if (pattern !== "" && !scopes.some((scope) => isFor(scope, pattern))) {
    throw new CommandError(
      `Nothing was turned on for ${quoted(pattern)} here. To hear less of some builders, use mute.`,
    );
  }
  if (!destination) return;
  const kept = scopes.map((scope) =>
    pattern === "" || isFor(scope, pattern) ? { ...scope, events: without(scope.events) } : scope,
  );
  destinations.update(here, {
    events: pattern === "" ? without(general) : general,
    scopes: kept.filter((scope) => scope.events.length > 0),
  });
  announcer.reconsider(here);
}

function isFor(scope: Scope, pattern: string): boolean {
  return foldName(scope.pattern) === foldName(pattern);
}

function wordSubscriptions({ events, scopes = [] }: Destination): Answer {
  const inOrder = (some: readonly EventName[]): string =>
    EVENT_NAMES.filter((event) => some.includes(event)).join(", ");
  const lines = [
    ...(events.length > 0 ? [[`Events told here: ${inOrder(events)}.`]] : []),
    ...scopes.map((scope) => [`Events told here for ${scope.pattern}: ${inOrder(scope.events)}.`]),
  ];
  return lines.length > 0 ? lines : [["No events are told here."]];
}

function eventOrError(text: string): EventName {
  const event = eventNamed(text);
  if (event) return event;
  throw new CommandError(
    `No event ${quoted(text)}.${didYouMean(text, EVENT_NAMES) || ` There are ${MAIN_EVENTS.join(", ")}.`}`,
  );
}

/** Anybody can open a private chat, so the places that commands add are capped. Those in the config are not. */
export function checkRoomForDestination({ destinations, chat, here }: Context): void {
  const standing = new Set(chat.standingAddresses());
  if (standing.has(here.address) || destinations.get(destinationKey(here))) return;
  const added = destinations.all().filter((other) => other.chat === chat.name && !standing.has(other.address));
  if (added.length < MOST_DESTINATIONS) return;
  throw new CommandError(
    `I already keep news for ${MOST_DESTINATIONS} people here, which is my limit. Ask in a channel.`,
  );
}
