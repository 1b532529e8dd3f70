import type { Announcer } from "../announce/announcer.ts";
import type { Whereabouts } from "../announce/destinations.ts";
import type { Chat, Speaker } from "../chats/chat.ts";
import type { Line } from "../model/message.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Outlook } from "../tracking/outlook.ts";
import type { Pager } from "./pager.ts";

/** Declared once. Parsing, authorisation, `help` and the reference table all come from this. */
export interface Command<Key extends string = string> {
  readonly name: string;
  /** One sentence. */
  readonly summary: string;
  /** It changes a master, or where the bot is. Denied unless `authz` allows it, and audited. */
  readonly isDangerous?: true;
  /** A word that may follow the name and means nothing, as in `force build`. */
  readonly filler?: string;
  /** In the order in which they are typed. */
  readonly parameters: Readonly<Record<Key, Parameter>>;
  /** Whether it changes what everybody in a channel hears. */
  changesChannel?(given: Given<Key>): boolean;
  run(context: Context, given: Given<Key>): Answer | Promise<Answer>;
}

export type Parameter = { readonly isOptional?: true } /** A name, with spaces or not, or a glob. */ & (
  | { readonly kind: "builder" | "worker" }
  /** `#12`, given as "12". */
  | { readonly kind: "number" }
  /** `for 2h`, given as milliseconds. */
  | { readonly kind: "duration" }
  | { readonly kind: "choice"; readonly choices: readonly string[] }
  | { readonly kind: "word"; readonly shownAs?: string; readonly pattern?: RegExp; readonly isSecret?: true }
  /** `--name=value`. Always optional. */
  | { readonly kind: "option"; readonly example?: string }
  /** The rest of the line. */
  | { readonly kind: "text"; readonly shownAs?: string }
);

/** Empty for what was left out. */
export type Given<Key extends string = string> = Readonly<Record<Key, string>>;

/** Of any length: it is paged. With no lines, nothing is said. */
export type Answer = readonly Line[];

export interface Context {
  readonly speaker: Speaker;
  readonly chat: Chat;
  readonly here: Whereabouts;
  /** The farms, as far as they are followed here. */
  readonly outlook: Outlook;
  readonly announcer: Announcer;
  readonly pager: Pager;
  readonly commands: readonly Command[];
  readonly runtime: Runtime;
}

/** The command cannot be done as given. The message is the answer. */
export class CommandError extends Error {}

/** Only infers the keys of the parameters. */
export function command<Key extends string>(declaration: Command<Key>): Command<Key> {
  return declaration;
}
