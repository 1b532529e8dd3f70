import type { EventName } from "./event.ts";
import type { Id } from "./farm.ts";
import type { PassedOver } from "./lane.ts";
import type { BuildNews } from "./news.ts";
import type { Callout } from "./people.ts";
import type { Result } from "./result.ts";

const SILENCE_REASONS = [
  "not-subscribed",
  "filtered",
  "try-build",
  "muted",
  "flapping",
  // The destination hears of it as part of an incident.
  "in-incident",
  // The destination waits for more failures in a row.
  "too-few",
  // It is a recovery, and the problem was not told there.
  "problem-untold",
] as const;

/** Why a destination does not hear a piece of news. */
export type SilenceReason = (typeof SILENCE_REASONS)[number];

/** News is "told" from when it is queued. It is "withdrawn" if a `mute` or `notify off` drops it before it goes out. */
export const DELIVERY_OUTCOMES = [
  "told",
  "summarised",
  "withdrawn",
  "refused",
  "set-aside",
  ...SILENCE_REASONS,
] as const;

export type DeliveryOutcome = (typeof DELIVERY_OUTCOMES)[number];

/** The keys of destinations, by what became of a piece of news there. The rest were not subscribed. */
export type DeliveryOutcomes = Readonly<Partial<Record<DeliveryOutcome, readonly string[]>>>;

/** Who was told of one incident. */
export interface IncidentDeliveries {
  readonly id: number;
  /** By the key of the destination: the index in `firsts` of the build by which it knows the incident. */
  readonly hearers: Readonly<Record<string, number>>;
  readonly firsts: readonly BuildNews[];
  readonly called: readonly Callout[];
  /** The keys of the destinations that have been reminded of it. */
  readonly reminded: readonly string[];
}

/** Who was told what of one finished build. A later record of the build overrides it for the destinations it names. */
export interface DeliveryRecord {
  readonly server: string;
  readonly builderId: Id;
  readonly number: number;
  readonly at: number;
  readonly result: Result;
  readonly events: readonly EventName[];
  readonly passedOver?: PassedOver | undefined;
  readonly outcomes: DeliveryOutcomes;
  /** The destinations where it went out in one line with other builds, before its findings were in. */
  readonly merged?: readonly string[] | undefined;
  /** The destinations with `afterFailures` that first heard from this build that its lane is red, and since which build. */
  readonly alerted?: { readonly since: number; readonly destinations: readonly string[] } | undefined;
  /** The people who were called as suspects, and to which incident. */
  readonly called?: { readonly incident: number; readonly callouts: readonly Callout[] } | undefined;
}
