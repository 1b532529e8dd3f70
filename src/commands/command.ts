import type { Announcer } from "../announce/announcer.ts";
import type { Whereabouts } from "../announce/destinations.ts";
import type { Chat, Speaker } from "../chats/chat.ts";
import type { Form } from "../model/form.ts";
import type { Line } from "../model/message.ts";
import type { Post } from "../model/post.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Fleet } from "../tracking/fleet.ts";
import type { Outlook } from "../tracking/outlook.ts";
import type { Triage } from "../triage/triage.ts";
import type { Pager } from "./pager.ts";
import type { Vitals } from "./vitals.ts";

export interface Command<Key extends string = string> extends Form<Key> {
  /** It changes nothing, so it can be run again to show a later page of its answer. */
  readonly isQuery?: true;
  /** Whether it changes what everybody in a channel hears. */
  changesChannel?(given: Given<Key>): boolean;
  /** What to ask first, in a chat where a command is only a click away. */
  confirmation?(given: Given<Key>): string | undefined;
  run(context: Context, given: Given<Key>): Answer | Post | Promise<Answer | Post>;
}

/** Empty for what was left out. */
export type Given<Key extends string = string> = Readonly<Record<Key, string>>;

/** Of any length: it is paged. With no lines, nothing is said. */
export type Answer = readonly Line[];

/** The parts of the bot that commands work with. */
export interface Services {
  readonly commands: readonly Command[];
  readonly fleet: Fleet;
  readonly triage: Triage;
  readonly announcer: Announcer;
  readonly vitals: Vitals;
}

export interface Context extends Services {
  readonly speaker: Speaker;
  readonly chat: Chat;
  readonly here: Whereabouts;
  readonly isPrivate: boolean;
  /** The farms, as far as they are followed here. */
  readonly outlook: Outlook;
  readonly pager: Pager;
  readonly runtime: Runtime;
}

export { CommandError } from "./command-error.ts";

/** Only infers the keys of the parameters. */
export function command<Key extends string>(declaration: Command<Key>): Command<Key> {
  return declaration;
}
