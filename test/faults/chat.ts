import type { Destination } from "./cast.ts";
import type { Dice } from "./dice.ts";
import type { Fault } from "./fault.ts";

export interface Heard {
  /** One message, as plain text. */
  readonly text: string;
  /** The fault that struck between this message's arrival and the bot's noting that, if one did. */
  readonly inFlightAt?: string | undefined;
}

/** All that the fault test knows of one kind of chat. */
export interface ChatUnderTest {
  readonly name: string;
  /** Goes into the bot's config, as `{ [section]: { [name]: settings } }`. */
  readonly section: string;
  readonly settings: object;
  /** More of that section, for a chat whose every destination is an entry of its own. */
  readonly moreEntries?: Record<string, object>;
  readonly faults: readonly Fault[];
  /** False for a chat that recognises a message which it has had before. */
  readonly mayRepeatInFlight: boolean;

  /** Whether the bot has shown up, so that news is due from now on. */
  hasBot(): boolean;
  heard(destination: Destination): Heard[];
  /** The name of a destination in the bot's outbox. */
  keyOf(destination: Destination): string;
  /** Resolves as the next message arrives, before the bot can know that it did. */
  nextMessage(): Promise<void>;
  /** The bot's process has ended abruptly. If it was unable to save, it has forgotten its last confirmations too. */
  botDied(fault: string, wasUnableToSave: boolean): void;
  /** Lets the bot reach the destinations that were dead from the start. */
  revive(): void;
  close(): Promise<void>;
}

export type StartChat = (destinations: readonly Destination[], dice: Dice) => Promise<ChatUnderTest>;
