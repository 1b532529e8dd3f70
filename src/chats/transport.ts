// The seam between `transport-chat.ts`, which holds all that Matrix, Slack and Telegram share, and each of them.

import type { Post } from "../model/post.ts";
import type { ChatMemory } from "../model/records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { CommandHandler } from "./chat.ts";
import type { Mention } from "./layout.ts";
import type { Publisher } from "./publisher.ts";
import type { RecentMessages } from "./recent-messages.ts";

export interface Button {
  readonly label: string;
  /** What the chat hands back when it is pressed. */
  readonly token: string;
  readonly isConfirmation: boolean;
}

/** What one message shows. */
export interface Content extends Pick<Post, "lines" | "card"> {
  readonly buttons: readonly Button[];
  /** The people to alert. Anybody else in the lines is only named. */
  readonly mentions: readonly Mention[];
}

export interface Outgoing extends Content {
  /** The same for every attempt at this message. */
  readonly key: string;
  /** The message in whose thread this goes, or which it replies to. */
  readonly under?: string | undefined;
  /** Set on the answer to a command. */
  readonly askerId?: string | undefined;
}

/** Speaks one chat's protocol. Methods make one attempt, and reject with `ChatFault` or `RateLimited` if told no. */
export interface Transport {
  /** Connects, calls `onOnline`, and hears commands. Resolves when the bot stops, and rejects if the connection ends. */
  listen(onOnline: () => void): Promise<void>;
  /** Rejects unless the bot can write in a room of the config. It enters the room first, where a bot can. */
  inspect(address: string): Promise<unknown>;
  /** Resolves to the id of the message. */
  send(address: string, message: Outgoing): Promise<string>;
  /** Resolves to false if the message is gone, or can no longer be edited. */
  edit(address: string, messageId: string, message: Outgoing): Promise<boolean>;
  /** Addresses that share a rate limit have the same key. */
  rateLimitKey(address: string): string;
}

/** What a transport is given. */
export interface TransportHost<Options> {
  /** The options as of the last reload. */
  options(): Options;
  readonly memory: ChatMemory;
  readonly runtime: Runtime;
  /** Aborts a moment after the runtime's signal, so that messages in flight can still be confirmed. */
  readonly cutOff: AbortSignal;
  readonly handler: CommandHandler;
  readonly publisher: Publisher;
  readonly recent: RecentMessages;
  /** Has one room of the config inspected again, or all of them, because something there has changed. */
  recheck(address?: string): void;
}
