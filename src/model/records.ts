// What the bot remembers. Each is stored as JSON, so a change here or in a type used here needs a migration.
import type { EventName } from "./event.ts";
import type { Build, Builder, FinishedBuild, Origin, Worker } from "./farm.ts";
import type { News, Watcher } from "./news.ts";
import type { Place } from "./place.ts";

/** How far a server's builds have been read. */
export interface Progress {
  /** Finished builds up to this id are history, unless they were running at first contact. */
  readonly historyThrough: number;
  /** The build with the highest id seen. If the server no longer has it, its database was replaced. */
  readonly newest?: Build | undefined;
  /** Lower ids not seen yet. A database hands out an id before the build is visible, and sometimes never uses it. */
  readonly gaps: readonly { readonly id: number; readonly noticedAt: number }[];
}

export interface Contact {
  /** When builds were last read in full. */
  readonly madeAt?: number | undefined;
  /** Set while the chats know that the server is unreachable. */
  readonly toldDownSince?: number | undefined;
}

export interface Run<Kind extends Build = Build> {
  readonly build: Kind;
  readonly origin: Origin;
}

export interface KnownBuilder extends Builder {
  /** It builds although no config has it. */
  readonly isVirtual: boolean;
  readonly hasHistory: boolean;
  /** Its highest-numbered finished build, with any result, try builds aside. */
  readonly last?: (Run<FinishedBuild> & { readonly place: Place }) | undefined;
}

export interface KnownWorker extends Worker {
  readonly wasEverConnected: boolean;
  readonly disconnectedAt?: number | undefined;
  readonly isMissing: boolean;
}

export interface Watch {
  readonly requestId: number;
  readonly builderId: number;
  readonly watchers: readonly Watcher[];
}

/** A channel or a person that hears news. */
export interface Destination {
  readonly key: string;
  readonly chat: string;
  readonly address: string;
  readonly events: readonly EventName[];
  /** Subscriptions that hold for some builders only. */
  readonly scopes?: readonly Scope[] | undefined;
  readonly mutes: readonly Mute[];
  /** With `afterFailures`: the lanes whose problem it has heard, and whose recovery it is owed. */
  readonly alarms?: readonly string[] | undefined;
  /** The last period for which a digest was due on this schedule, and when that was seen to. */
  readonly digested?: { readonly schedule: string; readonly period: number; readonly at: number } | undefined;
  /** Set while it is owed a summary in place of all news since then. */
  readonly behindSince?: number | undefined;
  /** A message that may have arrived, and so must be tried again just as it was. */
  readonly unconfirmed?: Attempt | undefined;
}

export interface Attempt {
  /** Of its entries in the outbox. */
  readonly ids: readonly number[];
  /** The time of the first one's news, since ids start again once the outbox has been empty. */
  readonly at: number;
}

export interface Scope {
  readonly pattern: string;
  readonly events: readonly EventName[];
}

export interface Mute {
  /** A builder or a glob. Without one, everything is muted. */
  readonly pattern?: string | undefined;
  readonly until?: number | undefined;
  readonly by: string;
  readonly reason: string;
}

export interface OutboxEntry {
  /** Grows with each entry. */
  readonly id: number;
  readonly news: News;
  /** The keys of the destinations that have not confirmed it. */
  readonly waiting: readonly string[];
}

export interface AuditEntry {
  readonly id: string;
  readonly at: number;
  readonly chat: string;
  readonly address: string;
  readonly speaker: string;
  readonly command: string;
  readonly isAllowed: boolean;
  /** What the bot answered. Empty until it has. */
  readonly answer: string;
}
