import type { Chat, CommandHandler } from "../../src/chats/chat.ts";
import { type Audience, DEFAULT_AUDIENCE } from "../../src/model/audience.ts";
import type { Authz, Grant } from "../../src/model/authz.ts";
import { type Message, plainText } from "../../src/model/message.ts";

export interface Voice {
  /** Default alice. */
  from?: string;
  /** Default #dev. An address without # is private. */
  in?: string;
  /** Default true. */
  isOperator?: boolean;
  mayBeForOthers?: boolean;
}

export type Channels = Record<string, Partial<Audience>>;

export function authzOf(entries: Record<string, boolean | string[] | Grant>): Authz {
  const grantsOf = (value: boolean | string[] | Grant): Grant[] => {
    if (value === false) return [];
    return value === true || Array.isArray(value) ? [{ people: value, builders: [] }] : [value];
  };
  return new Map(Object.entries(entries).map(([key, value]) => [key, grantsOf(value)]));
}

/** A chat that keeps what it is told. It outlives the bots that use it. */
export class MemoryChat implements Chat {
  readonly name = "test";
  readonly authz: Authz;
  readonly directory = {
    key: "irc",
    addressOf: (handle: string) => handle,
    isPrivate: (address: string) => !address.startsWith("#"),
  } as const;
  /** Addresses that refuse every message. */
  readonly refusing = new Set<string>();
  attempts = 0;
  #audiences = new Map<string, Audience>();
  readonly #told = new Map<string, string[]>();
  #handler: CommandHandler | undefined;
  #up = Promise.resolve();
  #comeUp = () => {};

  constructor(channels: Channels, authz: Authz) {
    this.authz = authz;
    this.configure(channels);
  }

  configure(channels: Channels) {
    this.#audiences = new Map(Object.entries(channels).map(([name, own]) => [name, { ...DEFAULT_AUDIENCE, ...own }]));
  }

  standingAddresses() {
    return [...this.#audiences.keys()];
  }

  audienceAt(address: string) {
    return this.#audiences.get(address) ?? (address.startsWith("#") ? undefined : DEFAULT_AUDIENCE);
  }

  start(handler: CommandHandler) {
    this.#handler = handler;
  }

  trouble() {
    return undefined;
  }

  whenReady() {
    return this.#up;
  }

  async deliver(address: string, { lines }: Message) {
    this.attempts++;
    if (this.refusing.has(address)) throw new Error("Cannot send to channel");
    this.told(address).push(...lines.map(plainText));
  }

  async stop() {}

  goDown() {
    this.#up = new Promise((resolve) => {
      this.#comeUp = resolve;
    });
  }

  comeUp() {
    this.#comeUp();
  }

  told(address = "#dev") {
    if (!this.#told.has(address)) this.#told.set(address, []);
    return this.#told.get(address) ?? [];
  }

  /** Returns the list to which the answer will be added. */
  say(text: string, { from = "alice", in: address = "#dev", isOperator = true, mayBeForOthers = false }: Voice = {}) {
    const answer: string[] = [];
    const isAmong = async (people: readonly string[]) => ({ isListed: people.includes(from) });
    this.#handler?.hear({
      text,
      address,
      isPrivate: !address.startsWith("#"),
      mayBeForOthers,
      speaker: { name: from, handle: from, id: from, identity: `${from}@test`, isOperator, isAmong },
      reply: ({ lines }) => answer.push(...lines.map(plainText)),
    });
    return answer;
  }
}
