import type { DeliveryOutcome } from "../model/delivery.ts";

/** Why a build was not told at a destination. */
export const OUTCOME_WORDS: Readonly<Record<Exclude<DeliveryOutcome, "told">, string>> = {
  "not-subscribed": "none of its events was subscribed to",
  filtered: "the config's filters (servers, builders, tags, branches, projects) leave it out",
  "try-build": "it was a try build, and tryBuilds is off",
  muted: "it was muted",
  "in-incident": "its incident is told instead",
  flapping: "its lane was flapping",
  "too-few": "afterFailures asks for more failures in a row",
  "problem-untold": "its problem had not been told, so neither was its recovery",
  summarised: "it could not go out in time, and a summary stood in for it",
  withdrawn: "it was muted or unsubscribed from while it waited",
  refused: "the other side refused the message for good",
  "set-aside": "it could not be worded, through a fault of mine that my log has",
};
