import type { EventName } from "../model/event.ts";

/** A chat of your own. Its news goes through the same filters, merging and outbox as that of the built-in ones. */
export interface Chat {
  /** Stored with its subscriptions, so keep it the same. No spaces or slashes. */
  readonly name: string;
  /** By address. The bot writes to these, and takes commands from them alone. */
  readonly rooms: Readonly<Record<string, Room>>;
  /** As in the config. A person is the `id` of a speaker. */
  readonly authz?: Readonly<Record<string, boolean | readonly string[]>>;
  /** Called once. Pass on to `hear` whatever is said to the bot. */
  start?(hear: (heard: Heard) => void): void;
  /**
   * Resolve once the message has arrived. After a rejection or a minute's silence, an announcement is sent again with
   * the same `key`. An answer is not.
   */
  send(room: string, message: ChatMessage): Promise<void>;
  /** It is given three seconds. */
  stop?(): void | Promise<void>;
}

/** The audience keys of the config. */
export interface Room {
  readonly notifyEvents?: readonly EventName[];
  readonly servers?: readonly string[];
  readonly builders?: readonly string[];
  readonly tags?: readonly string[];
  readonly excludeTags?: readonly string[];
  readonly branches?: readonly string[];
  readonly projects?: readonly string[];
  readonly tryBuilds?: boolean;
  readonly afterFailures?: number;
  readonly digest?: string | { readonly cron: string; readonly timeZone?: string };
  readonly quietHours?: readonly {
    /** Such as "22:00". */
    readonly from: string;
    readonly to: string;
    readonly days?: readonly string[];
    readonly timeZone?: string;
  }[];
  /** Seconds, or a text such as "2h". */
  readonly remindAfter?: number | string;
  readonly showBlameList?: boolean;
  readonly useRevisions?: boolean;
  readonly showProperties?: readonly string[];
  readonly links?: Readonly<Record<string, string>>;
}

export interface ChatMessage {
  /** Plain text from anywhere, without control characters. Escape it for your chat. */
  readonly lines: readonly string[];
  /** Absent on an answer. */
  readonly key?: string;
}

export interface Heard {
  readonly room: string;
  /** Without whatever addressed the bot. */
  readonly text: string;
  readonly speaker: {
    /** What `authz` and the rate limit go by, so nobody may be able to choose it. */
    readonly id: string;
    readonly name?: string;
    /** May change what the room hears. */
    readonly operator?: boolean;
  };
}
