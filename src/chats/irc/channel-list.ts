import { z } from "zod";
import type { Audience } from "../../model/audience.ts";
import type { Log } from "../../runtime/log.ts";
import { Secret } from "../../runtime/secret.ts";
import type { ChatMemory } from "../chat.ts";
import { asciiLower, type Fold, isChannel, isChannelKey } from "./names.ts";
import type { IrcChannel, IrcOptions } from "./options.ts";

const MEMORY_KEY = "joined";
const remembered = z.array(
  z.object({ channel: z.string().refine(isChannel), key: z.string().refine(isChannelKey).optional() }),
);

export interface WantedChannel extends IrcChannel {
  readonly address: string;
}

/** Why a channel cannot be joined as written, if it cannot. */
export function flawIn({ channel, password }: Omit<IrcChannel, "audience">): string | undefined {
  if (!isChannel(channel)) return "A channel's name starts with # and has no spaces or commas, as in #dev.";
  if (password === undefined || isChannelKey(password.reveal())) return undefined;
  return `The key for ${channel} cannot hold spaces or commas, or start with a colon.`;
}

/** The channels that the bot is meant to be in: those in the config and those it was sent to, less those it left. */
export class ChannelList {
  /** The casemapping of the server, once one has been reached. */
  fold: Fold = asciiLower;
  readonly #configured = new Map<string, WantedChannel>();
  readonly #wanted: Map<string, WantedChannel>;
  readonly #audience: Audience;
  readonly #memory: ChatMemory;

  constructor(options: IrcOptions, memory: ChatMemory, log: Log) {
    this.#audience = options.audience;
    this.#memory = memory;
    for (const channel of options.channels) {
      const flaw = flawIn(channel);
      if (flaw !== undefined) throw new Error(`Cannot join ${JSON.stringify(channel.channel)}. ${flaw}`);
      const address = asciiLower(channel.channel);
      this.#configured.set(address, { ...channel, address });
    }
    this.#wanted = new Map(this.#configured);
    for (const channel of this.#recall(log)) {
      if (!this.#wanted.has(channel.address)) this.#wanted.set(channel.address, channel);
    }
  }

  all(): WantedChannel[] {
    return [...this.#wanted.values()];
  }

  /** Those that are not in the config. */
  joined(): WantedChannel[] {
    return this.all().filter((channel) => !this.isConfigured(channel));
  }

  isConfigured({ address }: WantedChannel): boolean {
    return this.#configured.has(address);
  }

  /** By any spelling. */
  find(name: string): WantedChannel | undefined {
    return this.#lookUp(this.#wanted, name);
  }

  /** What the list would hold for a channel, with the address, audience and key that it is already known by. */
  entryFor(channel: string, key: string | undefined): WantedChannel {
    const known = this.find(channel) ?? this.#lookUp(this.#configured, channel);
    const entry = known ?? { channel, address: asciiLower(channel), audience: this.#audience };
    return key === undefined ? entry : { ...entry, password: new Secret(key) };
  }

  add(channel: WantedChannel): void {
    this.#remember([...this.joined().filter(({ address }) => address !== channel.address), channel]);
    this.#wanted.set(channel.address, channel);
  }

  remove(channel: WantedChannel): void {
    this.#remember(this.joined().filter(({ address }) => address !== channel.address));
    this.#wanted.delete(channel.address);
  }

  #lookUp(channels: ReadonlyMap<string, WantedChannel>, name: string): WantedChannel | undefined {
    const exact = channels.get(name) ?? channels.get(asciiLower(name));
    if (exact !== undefined) return exact;
    const folded = this.fold(name);
    return [...channels.values()].find(({ address }) => this.fold(address) === folded);
  }

  #remember(channels: readonly WantedChannel[]): void {
    const entries = channels
      .filter((channel) => !this.isConfigured(channel))
      .map(({ channel, password }) => ({ channel, key: password?.reveal() }));
    this.#memory.set(MEMORY_KEY, JSON.stringify(entries));
  }

  #recall(log: Log): WantedChannel[] {
    const stored = this.#memory.get(MEMORY_KEY) ?? "[]";
    try {
      return remembered.parse(JSON.parse(stored)).map(({ channel, key }) => this.entryFor(channel, key));
    } catch {
      // The parser's error can quote a key.
      log.warn({}, "The stored list of joined channels is unreadable. Send the bot to them again with `join`.");
      return [];
    }
  }
}
