// What the bot remembers of farms and destinations.

import type { EventName } from "./event.ts";
import type { Builder, FinishedBuild, Id, Run, Worker } from "./farm.ts";
import type { News, Watcher } from "./news.ts";
import type { Place } from "./place.ts";

/** Whether a server has been answering. */
export interface Contact {
  /** When builds were last read in full. */
  readonly madeAt?: number | undefined;
  /** The builders that are in no config have been searched for virtual ones. */
  readonly knowsVirtualBuilders?: true | undefined;
  /** Set while the chats know that the server is unreachable. */
  readonly toldDownSince?: number | undefined;
}

export interface KnownBuilder extends Builder {
  /** It builds although no config has it. */
  readonly isVirtual: boolean;
  readonly hasHistory: boolean;
  /** Every lane that has a verdict with this number or a higher one is known. Older lanes are looked up when needed. */
  readonly lanesKnownFrom?: number | undefined;
  /** When it was taken out of the server's config. */
  readonly goneAt?: number | undefined;
  /** How long its latest green builds took, oldest first. */
  readonly durationsMs?: readonly number[] | undefined;
  /** Its highest-numbered finished build, with any result, try builds aside unless it has had no others. */
  readonly last?: (Run<FinishedBuild> & { readonly place: Place }) | undefined;
}

export interface KnownWorker extends Worker {
  readonly wasEverConnected: boolean;
  readonly disconnectedAt?: number | undefined;
  readonly isMissing: boolean;
  /** When it was taken out of the server's config. */
  readonly goneAt?: number | undefined;
}

export interface Watch {
  readonly queueId: number;
  readonly builderId: Id;
  readonly watchers: readonly Watcher[];
}

/** Where news can go: a channel or a person, by the chat's own name for it. */
export interface ChatAddress {
  readonly chat: string;
  readonly address: string;
}

/** The name of a chat holds no space, so a key can be taken apart again. */
export function destinationKey({ chat, address }: ChatAddress): string {
  return `${chat} ${address}`;
}

export function addressOfKey(key: string): ChatAddress {
  const space = key.indexOf(" ");
  return { chat: key.slice(0, space), address: key.slice(space + 1) };
}

/** A channel or a person that hears news, and what it has asked for. */
export interface Destination extends ChatAddress {
  readonly key: string;
  readonly events: readonly EventName[];
  /** Subscriptions that hold for some builders only. */
  readonly scopes?: readonly Scope[] | undefined;
  readonly mutes: readonly Mute[];
  /** When a command was last given there or a message last arrived, to within a day. */
  readonly activeAt?: number | undefined;
  /** The last period for which a digest was due on this schedule, and when that was seen to. */
  readonly digested?: { readonly schedule: string; readonly period: number; readonly at: number } | undefined;
  /** Set during its quiet hours. */
  readonly quietSince?: number | undefined;
  /** Set while it is owed a summary in place of all news since then. */
  readonly behindSince?: number | undefined;
  /** The events that the summary stands in for, other than those of finished builds. */
  readonly missed?: readonly EventName[] | undefined;
  /** A message that may have arrived, and so must be tried again just as it was. */
  readonly unconfirmed?: Attempt | undefined;
}

export interface Attempt {
  /** The ids of its entries in the outbox. */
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
  /** The pattern is one builder's name, although it may look like a glob or like `all`. */
  readonly isExact?: true | undefined;
  readonly since?: number | undefined;
  readonly until?: number | undefined;
  /** It ends when none of its builders is red. */
  readonly isUntilFixed?: true | undefined;
  readonly by: string;
  readonly reason: string;
}

export interface OutboxEntry {
  /** Grows with each entry. */
  readonly id: number;
  readonly news: News;
  /** The keys of the destinations that have not confirmed it. */
  readonly waiting: readonly string[];
  /** As in a `DeliveryRecord`, to which they move when nobody waits any longer. */
  readonly merged?: readonly string[] | undefined;
}

/** A chat's own notes, which outlive a restart. Nothing expires by itself; `Notes` keeps a kind of note within a bound. */
export interface ChatMemory {
  get(key: string): string | undefined;
  set(key: string, value: string): void;
  delete(key: string): void;
  keys(): Iterable<string>;
  /** Resolves once every change made so far is on disk, or the bot stops. */
  saved(): Promise<void>;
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
