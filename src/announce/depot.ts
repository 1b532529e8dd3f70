import type { Runtime } from "../runtime/runtime.ts";
import type { Writer } from "../store/writer.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Backlog } from "./backlog.ts";
import type { Journal } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Outbox } from "./outbox.ts";
import type { Roll } from "./roll.ts";

export interface Pacing {
  readonly queueLimit: number;
  readonly mergeWindowMs: number;
  readonly summariseAfterMs: number;
  readonly triage: { readonly waitMs: number };
}

/** What the parts that announce share. */
export interface Depot {
  readonly tracker: Tracker;
  readonly roll: Roll;
  readonly destinations: Destinations;
  readonly outbox: Outbox;
  readonly backlog: Backlog;
  readonly journal: Journal;
  readonly writer: Writer;
  /** Why each destination last refused a message for good, so that this is logged once. */
  readonly refusals: Map<string, string>;
  readonly runtime: Runtime;
  pacing(): Pacing;
  /** Tells a destination's courier that there may be work. */
  wake(key: string): void;
}
