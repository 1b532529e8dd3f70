import type { Audience } from "../model/audience.ts";
import type { Authz } from "../model/authz.ts";
import type { CommandSpec, Invocation, Parameter } from "../model/command-spec.ts";
import type { EventName } from "../model/event.ts";
import type { Post } from "../model/post.ts";

/**
 * One connection to one chat. An *address* is the chat's own name for a place to write to, a channel or a person. It is
 * stored, so the same place must always get the same address, however it was spelled.
 */
export interface Chat {
  /** Stored with each subscription, such as "irc/libera". */
  readonly name: string;
  readonly authz: Authz;
  /** Only whoever runs the bot can speak in it, so commands are not rate-limited. */
  readonly isTrusted?: boolean;
  /**
   * It gets a card, buttons and threads with each post. What is being sent to it is also stored first, so that a retry
   * after a crash has the same news and the same `key`.
   */
  readonly isRich?: boolean;
  /** It hears no commands, so the config alone says which events its addresses get. */
  readonly isOneWay?: boolean;
  /** It shows a `live` post in place of the one before, so progress costs no further message. */
  readonly editsPosts?: boolean;
  /** What it calls whoever runs a channel, if not "a channel operator". */
  readonly operatorTitle?: string;
  /** Needed to call people, by a mention in a channel as well as in private. */
  readonly directory?: Directory;
  /** Present where the bot can be sent to further channels. */
  readonly channels?: Channels;

  /** The addresses that hear their `notifyEvents` without asking: those in the config, and channels joined since. */
  standingAddresses(): string[];
  /** Undefined for a place where the bot no longer is, such as a channel that it left. Cheap; needs no connection. */
  audienceAt(address: string): Audience | undefined;

  /** Connects in the background, and reconnects until `stop`. */
  start(handler: CommandHandler): void;
  /** What keeps it from working at present, as a sentence. Undefined if nothing does. */
  trouble(): string | undefined;
  /** What keeps `whenReady` waiting at an address until somebody mends it, such as a ban. It counts as a hold does. */
  obstacleAt?(address: string): string | undefined;
  /** Resolves when a message to the address could go out now, or when the bot stops. Never rejects. */
  whenReady(address: string): Promise<void>;
  /**
   * Resolves once the chat has confirmed the whole message, so that people can read it, and rejects within a bounded
   * time if it has not. The kind of error decides what follows, by the rule for refusals below. A retry has the same `key`.
   */
  deliver(address: string, post: Post, key: string): Promise<void>;
  /** Gives messages in flight a moment to be confirmed, says goodbye and closes, all within 3 seconds. */
  stop(): Promise<void>;
}

/** A chat that is made from a section of the config. */
export interface ConfiguredChat<Options> extends Chat {
  /** Takes on changed options while it stays connected. False, with nothing changed, if they need a new connection. */
  adopt(options: Options): boolean;
}

// The rule for refusals, which holds in every chat. A chat only says whose fault a failed delivery was, by what it throws.
// `announce/sender.ts` and `holds.ts` do the rest, and log the error's message once.
//
//   whose fault                                    throw           the news   tried again
//   that message's, or that one person's           Undeliverable   dropped    never
//   ours: config, login, sender, rights or quota   Blocked         kept       after a reload, or in 10 s doubling to 15 min
//   nobody's: an outage, a timeout, a rate limit   any other       kept       in 0.5 s doubling to 1 min
//
// A configured channel, room or webhook that is missing, archived or closed to the bot is a fault of our config. A refusal
// that the chat does not recognise is `Blocked` too, since news that waits too long is summarised, and so blocks nothing
// for good.

/** The message itself is refused, or its recipient does not exist or takes no messages. The post is dropped. */
export class Undeliverable extends Error {}

/**
 * No message will be taken until somebody mends the bot's set-up, so the news waits and the bot is not ready. The error's
 * message names the cause and the fix. With the scope "chat", as for a refused login, all the chat's addresses wait.
 */
export class Blocked extends Error {
  readonly scope: "address" | "chat";
  /** If the chat would see the fault being mended, this resolves then, and the next attempt is made at once. */
  readonly mayBeMended: Promise<void> | undefined;

  constructor(message: string, scope: Blocked["scope"] = "address", mayBeMended?: Promise<void>) {
    super(message);
    this.scope = scope;
    this.mayBeMended = mayBeMended;
  }
}

/** Takes the commands that a chat hears. */
export interface CommandHandler {
  readonly commands: readonly CommandSpec[];
  hear(incoming: Incoming): void;
  /** Completions for a parameter that is being typed at an address. Instant. */
  suggest(address: string, parameter: Parameter, typed: string, most: number): string[];
}

/** Something said to the bot, live, by somebody else. The text is without the nick or prefix that addressed the bot. */
export type Incoming = IncomingDetails & ({ readonly text: string } | { readonly invocation: Invocation });

interface IncomingDetails {
  /** Where it was said. */
  readonly address: string;
  readonly isPrivate: boolean;
  /** It only began with a prefix that other bots may share, so an unknown command deserves no answer. */
  readonly mayBeForOthers: boolean;
  readonly speaker: Speaker;
  /** Why the bot can answer here but not announce, if that is so, with the fix. */
  readonly obstacle?: string | undefined;
  /** Answers in kind, ahead of any announcement that waits. Not retried. An invocation always gets one, maybe empty. */
  reply(reply: Reply): void;
}

export interface Reply extends Post {
  /** It concerns only the one who asked, as a refusal does. */
  readonly isAside?: boolean;
}

/** How a chat finds the people in `people`. */
export interface Directory {
  /** The key of an entry in `people` that gives a person's handle here: the name of the kind of chat. */
  readonly key: string;
  /** Its handles are mail addresses, so that an author can be reached by the one in their commit. */
  readonly isMail?: true;
  /** If any are given, an author is written to only when a build has one of these events. */
  readonly events?: readonly EventName[];
  /** Where to write to somebody who is listed in `people`. */
  addressOf(handle: string): string | undefined;
  /** Whether an address is one person's. */
  isPrivate?(address: string): boolean;
  /** Where to write to an author who is not in `people`, by the address in their commit. */
  addressOfStranger?(email: string): string | undefined;
}

export interface Speaker {
  /** What people call them. */
  readonly name: string;
  /** What a mention of them takes. */
  readonly handle: string;
  /** The same for one person under any name, as far as the chat can tell. For rate limits. */
  readonly id: string;
  /** All that the chat knows of who this is, for the audit log. */
  readonly identity: string;
  /** Whether they run the channel in which they spoke. */
  readonly isOperator: boolean;
  /** A bridge passed on their words, so nothing shows who they are, and they may give no dangerous command. */
  readonly isRelayed?: true;
  /** Whether they are one of the people in an `authz` entry. Never rejects: in doubt, they are not. */
  isAmong(people: readonly string[]): Promise<Recognition>;
}

/** `hint` tells somebody who nearly matched what is missing, such as a login. */
export type Recognition = { readonly isListed: true } | { readonly isListed: false; readonly hint?: string };

/** Sends the bot to channels and out of them. Both methods reject with a `ChatRefusal` that says why not. */
export interface Channels {
  /** Resolves to the channel's address once the bot is in it. It then comes back there after a restart. */
  join(channel: string, key?: string): Promise<string>;
  /** `isConfigured` channels are joined again at the next start. */
  leave(channel: string): Promise<{ address: string; isConfigured: boolean }>;
}

/** The chat would not do what a command asked of it. The message is fit to be told to the person who asked. */
export class ChatRefusal extends Error {}
