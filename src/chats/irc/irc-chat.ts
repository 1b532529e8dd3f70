import type { Audience } from "../../model/audience.ts";
import { type Disconnect, stayConnected } from "../../net/stay-connected.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { stoppable } from "../../runtime/runtime.ts";
import type { ConfiguredChat } from "../chat.ts";
import type { ChatSetup } from "../chat-kind.ts";
import { InFlight, Readiness } from "../readiness.ts";
import { AccountPolicy } from "./account-policy.ts";
import { BOUNCER_OFFLINE } from "./bouncer.ts";
import { channelCommands } from "./channel-commands.ts";
import { ChannelList } from "./channel-list.ts";
import { Deliveries } from "./deliveries.ts";
import { asciiLower, isNick } from "./names.ts";
import { canShareConnection, type IrcOptions } from "./options.ts";
import { isFlood, Slowdowns } from "./pace.ts";
import { Session, type SessionOwner } from "./session.ts";

/** An answer that comes later than this would only puzzle people. */
const LATEST_REPLY_MS = 5 * MINUTE_MS;

export function createIrcChat(initial: IrcOptions, setup: ChatSetup): ConfiguredChat<IrcOptions> {
  const { runtime, abort } = stoppable(setup.runtime);
  const channels = new ChannelList(initial, setup.memory, runtime.log);
  const accounts = new AccountPolicy(initial, setup.dangerousCommands, runtime.log);
  const deliveries = new Deliveries(runtime, () => readiness.recheck());
  const slowdowns = new Slowdowns(setup.memory);
  const inFlight = new InFlight(runtime);
  let options = initial;
  let session: Session | undefined;
  let isBouncerOffline = false;

  const audienceAt = (address: string): Audience | undefined =>
    isNick(address) ? options.audience : channels.find(address)?.audience;
  const canReach = (address: string): boolean => session?.canReach(channels.find(address)?.address ?? address) ?? false;
  const readiness: Readiness = new Readiness(
    (address) => audienceAt(address) !== undefined && (!canReach(address) || deliveries.mustWait(address)),
    runtime.signal,
  );
  runtime.signal.addEventListener("abort", () => session?.windDown(), { once: true });

  /** The defaults are random, so that bots that were dropped together do not come back together. */
  function retryDelayMs({ wasOnline }: Disconnect): number {
    const between = (from: number, to: number): number => (from + runtime.random() * (to - from)) * SECOND_MS;
    // Coming back to a bouncer puts no load on the network.
    return wasOnline || isBouncerOffline
      ? (options.lostDelayMs ?? between(1, 5))
      : (options.failedDelayMs ?? between(45, 60));
  }

  async function replyAgain(address: string, texts: readonly string[]): Promise<void> {
    await within(runtime.clock, LATEST_REPLY_MS, readiness.whenReady(address));
    if (canReach(address) && !runtime.signal.aborted) await session?.reply(address, texts);
  }

  async function connect(owner: SessionOwner): Promise<Disconnect> {
    session = new Session(options, owner, runtime);
    const end = await session.run();
    isBouncerOffline = end.reason.startsWith(BOUNCER_OFFLINE);
    if (end.wasOnline && isFlood(end.reason)) {
      slowdowns.add(options);
      runtime.log.warn({ slowdowns: slowdowns.countFor(options) }, "Thrown off for flooding, so I will stay slower");
    }
    return end;
  }

  return {
    name: setup.name,
    get authz() {
      return options.authz;
    },
    channels: channelCommands(channels, () => session, readiness.recheck),
    directory: { key: "irc", isPrivate: isNick, addressOf: (nick) => (isNick(nick) ? asciiLower(nick) : undefined) },
    audienceAt,
    whenReady: readiness.whenReady,

    trouble() {
      if (!session?.isOnline && isBouncerOffline) return `The bouncer at ${options.host} is not on the network.`;
      if (!session?.isOnline) return `It is not connected to ${options.host}.`;
      return session.stall.isStalled ? `${options.host} does not answer.` : undefined;
    },

    obstacleAt(address) {
      const reason = session?.joiner.reasonOutOf(channels.find(address)?.address ?? address);
      return reason && `The bot is kept out of the channel: ${reason}`;
    },

    standingAddresses: () => [
      ...new Set([...channels.all().map(({ address }) => address), ...options.pmToNicks.map(asciiLower)]),
    ],

    start(handler) {
      const owner: SessionOwner = {
        channels,
        checksAccounts: () => accounts.checksAccounts,
        onRegistered: ({ tagsAccounts }) => accounts.meetNetwork(tagsAccounts),
        onChange: readiness.recheck,
        slowdowns: () => slowdowns.countFor(options),
        onFlooded: (address, texts) => void replyAgain(address, texts),
        onCommand(incoming) {
          if (incoming.isPrivate) deliveries.reopen(incoming.address);
          if (!runtime.signal.aborted) handler.hear(incoming);
        },
      };
      accounts.start();
      const log = runtime.log.child({ host: options.host, port: options.port });
      void stayConnected({ name: "IRC", connect: () => connect(owner), retryDelayMs }, { ...runtime, log });
    },

    async deliver(address, message, key) {
      const current = session;
      if (audienceAt(address) === undefined) {
        throw new Error(`${JSON.stringify(address)} is neither a nick nor a channel that the bot is meant to be in.`);
      }
      if (current === undefined || !canReach(address)) {
        throw new Error(`Could not write to ${address}: ${current?.isOnline ? "not in the channel" : "not connected"}`);
      }
      await inFlight.track(() => deliveries.deliver(current, address, message, key));
    },

    adopt(changed) {
      if (!canShareConnection(options, changed)) return false;
      options = changed;
      accounts.adopt(changed);
      const dropped = channels.adopt(changed);
      session?.adopt(changed, dropped);
      readiness.recheck();
      return true;
    },

    async stop() {
      abort();
      await inFlight.finish();
      await session?.quit();
    },
  };
}
