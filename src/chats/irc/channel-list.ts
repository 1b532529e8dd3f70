import { z } from "zod";
import type { Audience } from "../../model/audience.ts";
import type { ChatMemory } from "../../model/records.ts";
import type { Log } from "../../runtime/log.ts";
import { isSameDeeply, Secret } from "../../runtime/secret.ts";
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

export function withAddress(channel: IrcChannel): WantedChannel {
  const flaw = flawIn(channel);
  if (flaw !== undefined) throw new Error(`Cannot join ${JSON.stringify(channel.channel)}. ${flaw}`);
  return { ...channel, address: asciiLower(channel.channel) };
}

/** The channels that the bot is meant to be in: those in the config and those it was sent to, less those it left. */
export class ChannelList {
  /** The casemapping of the server, once one has been reached. */
  fold: Fold = asciiLower;
  readonly #memory: ChatMemory;
  readonly #log: Log;
  #configured = new Map<string, WantedChannel>();
  #wanted = new Map<string, WantedChannel>();
  #audience: Audience;

  constructor(options: IrcOptions, memory: ChatMemory, log: Log) {
    this.#audience = options.audience;
    this.#memory = memory;
    this.#log = log;
    this.adopt(options);
  }

  /** Returns the channels that are wanted no longer. One that the bot was told to leave stays left. */
  adopt({ channels, audience }: IrcOptions): WantedChannel[] {
    const [wasConfigured, wasWanted] = [this.#configured, this.#wanted];
    this.#configured = new Map(channels.map(withAddress).map((channel) => [channel.address, channel]));
    this.#audience = audience;
    this.#wanted = new Map();
    for (const [address, channel] of this.#configured) {
      const [before, current] = [wasConfigured.get(address), wasWanted.get(address)];
      if (before && !current) continue;
      // Somebody may have given a newer key with `join`.
      const keepsKey = current && isSameDeeply(before?.password, channel.password);
      this.#wanted.set(address, keepsKey ? { ...channel, password: current.password } : channel);
    }
    for (const channel of this.#recall()) {
      if (!this.isConfigured(channel)) this.#wanted.set(channel.address, channel);
    }
    return [...wasWanted.values()].filter(({ address }) => !this.#wanted.has(address));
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

  #recall(): WantedChannel[] {
    const stored = this.#memory.get(MEMORY_KEY) ?? "[]";
    try {
      return remembered.parse(JSON.parse(stored)).map(({ channel, key }) => this.entryFor(channel, key));
    } catch {
      // The parser's error can quote a key.
      this.#log.warn({}, "The stored list of joined channels is unreadable. Send the bot to them again with `join`.");
      return [];
    }
  }
}
