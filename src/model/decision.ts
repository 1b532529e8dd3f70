import type { EventName } from "./event.ts";
import type { PassedOver } from "./lane.ts";
import type { Result } from "./result.ts";

export type SilenceReason =
  | "not-subscribed"
  | "filtered"
  | "try-build"
  | "muted"
  | "flapping"
  /** The destination waits for more failures in a row. */
  | "too-few"
  /** A recovery, where the problem was not told. */
  | "problem-untold";

/** "withdrawn" was queued, and dropped by a `mute` or `notify off` before it went out. */
export type Fate = SilenceReason | "told" | "summarised" | "withdrawn" | "refused";

/** The keys of destinations, by what became of a piece of news there. The rest were not subscribed. */
export type Fates = Readonly<Partial<Record<Fate, readonly string[]>>>;

/** What was decided about one finished build. It is stored. */
export interface Ruling {
  readonly server: string;
  readonly builderId: number;
  readonly number: number;
  readonly at: number;
  readonly result: Result;
  readonly events: readonly EventName[];
  readonly passedOver?: PassedOver | undefined;
  readonly fates: Fates;
}
