import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Wakeup } from "../../runtime/wakeup.ts";
import { Blocked } from "../chat.ts";
import type { Api } from "./api.ts";
import { type ChannelProblem, inspectChannel } from "./inspect-channel.ts";
import type { KnownChannels } from "./known-channels.ts";

const LOOK_AGAIN_MS = 5 * MINUTE_MS;
const AFTER_NO_ANSWER_MS = 15 * SECOND_MS;
/** However often a server is rearranged, a channel that is out of reach is asked about no more often than this. */
const MIN_RECHECK_INTERVAL_MS = 2 * SECOND_MS;

interface Setup {
  readonly api: Api;
  readonly channels: KnownChannels;
  botId(): string | undefined;
  onChange(): void;
  whenReady(address: string): Promise<void>;
}

/** Knows which channels cannot be written to, so that their news waits and Discord is not asked in vain. */
export class ChannelMonitor {
  readonly #setup: Setup;
  readonly #runtime: Runtime;
  readonly #wakeup: Wakeup;
  readonly #seen = new Set<string>();
  /** Channels that Discord has not yet answered about. Their news is tried anyway, but their guild is unknown. */
  readonly #unanswered = new Set<string>();
  /** With the cause and the fix. */
  readonly #blocked = new Map<string, string>();
  readonly #withoutEmbeds = new Set<string>();
  #looking: Promise<void> | undefined;

  constructor(setup: Setup, runtime: Runtime) {
    this.#setup = setup;
    this.#runtime = runtime;
    this.#wakeup = new Wakeup(runtime);
  }

  isClear(address: string): boolean {
    return !this.#blocked.has(address) && !this.#unseen().includes(address);
  }

  obstacleAt(address: string): string | undefined {
    return this.#blocked.get(address);
  }

  mayEmbed(channelId: string): boolean {
    return !this.#withoutEmbeds.has(channelId);
  }

  request(): void {
    void this.placeNewChannels();
    this.#wakeup.wake();
  }

  /** Resolves once each configured channel has been asked about, if the bot is online. */
  async placeNewChannels(): Promise<void> {
    while (this.#setup.botId() !== undefined && this.#unseen().length > 0) {
      this.#looking ??= this.#lookAt(this.#unseen()).finally(() => {
        this.#looking = undefined;
      });
      await this.#looking;
    }
  }

  async run(): Promise<void> {
    const { clock, signal } = this.#runtime;
    while (!signal.aborted) {
      await this.#wakeup.wait(this.#unanswered.size > 0 ? AFTER_NO_ANSWER_MS : LOOK_AGAIN_MS);
      await clock.sleep(MIN_RECHECK_INTERVAL_MS, signal);
      if (!signal.aborted)
        await this.#lookAt([...new Set([...this.#blocked.keys(), ...this.#withoutEmbeds, ...this.#unanswered])]);
    }
  }

  /** Finds out why a channel has refused a message. If its settings show the cause, it is watched until they change. */
  async block(channelId: string, refusal: string): Promise<Blocked> {
    const problem = await this.#problemIn(channelId).catch(() => undefined);
    if (!problem) {
      return new Blocked(`Channel ${channelId} refuses the bot: ${refusal}. See that the bot is not timed out there.`);
    }
    const cause = `${problem.finding} ${problem.fix}`;
    this.#blocked.set(channelId, cause);
    // The change that mends it may have come while it was being looked at.
    this.#wakeup.wake();
    return new Blocked(cause, "address", this.#setup.whenReady(channelId));
  }

  #unseen(): string[] {
    return this.#setup.channels.channelIds().filter((id) => !this.#seen.has(id));
  }

  async #lookAt(channelIds: readonly string[]): Promise<void> {
    const { channels, botId, onChange } = this.#setup;
    for (const channelId of channelIds) {
      if (botId() === undefined) return;
      this.#unanswered.delete(channelId);
      if (channels.audienceAt(channelId)) {
        await this.#update(channelId);
        this.#seen.add(channelId);
      } else {
        this.#blocked.delete(channelId);
        this.#withoutEmbeds.delete(channelId);
        this.#seen.delete(channelId);
      }
      onChange();
    }
  }

  async #update(channelId: string): Promise<void> {
    const { log } = this.#runtime;
    try {
      const problem = await this.#problemIn(channelId);
      if (problem && !this.#blocked.has(channelId)) log.error({}, `${problem.finding} ${problem.fix}`);
      if (problem) this.#blocked.set(channelId, `${problem.finding} ${problem.fix}`);
      else this.#blocked.delete(channelId);
    } catch (error) {
      this.#unanswered.add(channelId);
      log.debug({ channel: channelId, cause: causeOf(error) }, "Could not look at a channel");
    }
  }

  async #problemIn(channelId: string): Promise<ChannelProblem | undefined> {
    const { api, channels } = this.#setup;
    const botId = this.#setup.botId();
    if (botId === undefined) throw new Error("Discord is not connected.");
    const { guildId, problem, noEmbeds } = await inspectChannel(api, channelId, botId);
    if (noEmbeds && this.mayEmbed(channelId)) this.#runtime.log.warn({}, `${noEmbeds.finding} ${noEmbeds.fix}`);
    if (noEmbeds) this.#withoutEmbeds.add(channelId);
    else this.#withoutEmbeds.delete(channelId);
    if (guildId !== undefined) channels.place(channelId, guildId);
    if (problem?.isGone) channels.forget(channelId);
    return problem;
  }
}
