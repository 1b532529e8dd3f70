import { z } from "zod";
import type { Audience } from "../../model/audience.ts";
import type { ChatMemory } from "../../model/records.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Notes } from "../notes.ts";
import { userAt } from "./addresses.ts";
import type { DiscordOptions } from "./options.ts";

const MOST_CHANNELS = 5000;

/** The channels and guilds in which the bot works, from the config and from stored notes. It needs no connection. */
export class KnownChannels {
  options: DiscordOptions;
  /** The guild of each configured channel, so that losing the channel does not silence the bot in the guild. */
  readonly #guildOfConfigured: Notes<string>;
  /** The guild of each other channel where the bot was spoken to. */
  readonly #guildOfUnconfigured: Notes<string>;

  constructor(options: DiscordOptions, memory: ChatMemory, clock: Clock) {
    this.options = options;
    this.#guildOfConfigured = new Notes({ name: "home", shape: z.string(), most: MOST_CHANNELS }, memory, clock);
    this.#guildOfUnconfigured = new Notes({ name: "visited", shape: z.string(), most: MOST_CHANNELS }, memory, clock);
  }

  channelIds(): string[] {
    return this.options.channels.map(({ id }) => id);
  }

  guildIds(): string[] {
    return [
      ...new Set([...this.options.guilds, ...this.channelIds().flatMap((id) => this.#guildOfConfigured.get(id) ?? [])]),
    ];
  }

  audienceAt(address: string): Audience | undefined {
    const { channels, audience } = this.options;
    const configured = channels.find(({ id }) => id === address);
    if (configured) return configured.audience;
    if (userAt(address)) return audience;
    const guildId = this.#guildOfUnconfigured.get(address);
    return guildId !== undefined && this.guildIds().includes(guildId) ? audience : undefined;
  }

  place(channelId: string, guildId: string): void {
    (this.channelIds().includes(channelId) ? this.#guildOfConfigured : this.#guildOfUnconfigured).refresh(
      channelId,
      guildId,
    );
  }

  /** Forgets a channel that was deleted, unless it is in the config. */
  forget(channelId: string): void {
    this.#guildOfUnconfigured.delete(channelId);
  }
}
