import type { Announcer } from "../announce/announcer.ts";
import type { Destinations } from "../announce/destinations.ts";
import type { People } from "../announce/people.ts";
import type { Chat, Speaker } from "../chats/chat.ts";
import type { Incidents } from "../incidents/incidents.ts";
import type { CommandSpec } from "../model/command-spec.ts";
import type { Line } from "../model/message.ts";
import type { Post } from "../model/post.ts";
import type { ChatAddress } from "../model/records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { FarmView } from "../tracking/farm-view.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";
import type { HealthMonitor } from "./health-monitor.ts";
import type { Pager } from "./pager.ts";

export interface Command<Key extends string = string> extends CommandSpec<Key> {
  /** It changes nothing, so it can be run again to show a later page of its answer. */
  readonly isQuery?: true;
  /** Whether it changes what everybody in a channel hears. */
  changesChannel?(given: Args<Key>): boolean;
  /** What to ask first, in a chat where a command is only a click away. */
  confirmation?(given: Args<Key>): string | undefined;
  run(context: Context, given: Args<Key>): Answer | Post | Promise<Answer | Post>;
}

/** The value of each parameter, which is empty if it was left out. */
export type Args<Key extends string = string> = Readonly<Record<Key, string>>;

/** An answer may be of any length, since it is paged. With no lines, nothing is said. */
export type Answer = readonly Line[];

/** The parts of the bot that commands work with. */
export interface Services {
  readonly commands: readonly Command[];
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly incidents: Incidents;
  readonly announcer: Announcer;
  readonly destinations: Destinations;
  readonly people: People;
  readonly monitor: HealthMonitor;
}

/** The services, and who gave a command where. */
export interface Context extends Services {
  readonly speaker: Speaker;
  readonly chat: Chat;
  readonly here: ChatAddress;
  readonly isPrivate: boolean;
  /** As in `Invocation`. */
  readonly isFromButton: boolean;
  /** The farms, as far as they are followed here. */
  readonly view: FarmView;
  readonly pager: Pager;
  readonly runtime: Runtime;
}

/** Only infers the keys of the parameters. */
export function command<Key extends string>(declaration: Command<Key>): Command<Key> {
  return declaration;
}
