import { destinationKey } from "../announce/destinations.ts";
import { EVENT_NAMES, type EventName, eventNamed, MAIN_EVENTS } from "../model/event.ts";
import { didYouMean } from "../model/suggestion.ts";
import { quoted } from "../wording/phrases.ts";
import { CommandError, type Context, command } from "./command.ts";

const MOST_DESTINATIONS = 500;
const USUAL_EVENTS: readonly EventName[] = ["started", "finished"];

export const notify = command({
  name: "notify",
  summary: `Changes or lists the events told here: ${MAIN_EVENTS.join(", ")}, or pairs such as successToFailure. Alone, on means started and finished, and off means all.`,
  parameters: {
    action: { kind: "choice", choices: ["on", "off", "list", "on-quiet", "off-quiet"] },
    events: { kind: "text", shownAs: "EVENT…", suggests: "events", isOptional: true },
  },
  changesChannel: ({ action }) => action !== "list",
  run(context, given) {
    const { announcer, here } = context;
    const named = given.events
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(eventOrError);
    if (given.action.startsWith("on")) {
      checkRoomForDestination(context);
      announcer.destinations.subscribe(here, named.length > 0 ? named : USUAL_EVENTS);
    }
    const before = announcer.destinations.at(here).events;
    if (given.action.startsWith("off") && before.length > 0) {
      announcer.destinations.update(here, {
        events: named.length > 0 ? before.filter((event) => !named.includes(event)) : [],
      });
      announcer.reconsider(here);
    }
    if (given.action.endsWith("-quiet")) return [];
    const events = EVENT_NAMES.filter((event) => announcer.destinations.at(here).events.includes(event));
    return [[events.length > 0 ? `Events told here: ${events.join(", ")}.` : "No events are told here."]];
  },
});

function eventOrError(text: string): EventName {
  const event = eventNamed(text);
  if (event) return event;
  throw new CommandError(
    `No event ${quoted(text)}.${didYouMean(text, EVENT_NAMES) || ` There are ${MAIN_EVENTS.join(", ")}.`}`,
  );
}

/** Anybody can open a private chat, so the places that commands add are capped. Those in the config are not. */
export function checkRoomForDestination({ announcer: { destinations }, chat, here }: Context): void {
  const standing = new Set(chat.standingAddresses());
  if (standing.has(here.address) || destinations.get(destinationKey(here))) return;
  const added = destinations.all().filter((other) => other.chat === chat.name && !standing.has(other.address));
  if (added.length < MOST_DESTINATIONS) return;
  throw new CommandError(
    `I already keep news for ${MOST_DESTINATIONS} people here, which is my limit. Ask in a channel.`,
  );
}
