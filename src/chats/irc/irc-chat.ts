import type { Audience } from "../../model/audience.ts";
import { type Disconnect, stayConnected } from "../../net/stay-connected.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { stoppable } from "../../runtime/runtime.ts";
import type { ConfiguredChat } from "../chat.ts";
import type { ChatSetup } from "../chat-kind.ts";
import { InFlight, Readiness } from "../readiness.ts";
import { AccountPolicy } from "./account-policy.ts";
import { channelCommands } from "./channel-commands.ts";
import { ChannelList } from "./channel-list.ts";
import { Deliveries } from "./deliveries.ts";
import { asciiLower, isNick } from "./names.ts";
import { canShareConnection, type IrcOptions } from "./options.ts";
import { Session, type SessionOwner } from "./session.ts";

export function createIrcChat(initial: IrcOptions, setup: ChatSetup): ConfiguredChat<IrcOptions> {
  const { runtime, abort } = stoppable(setup.runtime);
  const channels = new ChannelList(initial, setup.memory, runtime.log);
  const accounts = new AccountPolicy(initial, setup.dangerousCommands, runtime.log);
  const deliveries = new Deliveries();
  const inFlight = new InFlight(runtime);
  let options = initial;
  let session: Session | undefined;

  const audienceAt = (address: string): Audience | undefined =>
    isNick(address) ? options.audience : channels.find(address)?.audience;
  const canReach = (address: string): boolean => session?.canReach(channels.find(address)?.address ?? address) ?? false;
  const readiness = new Readiness((address) => audienceAt(address) !== undefined && !canReach(address), runtime.signal);
  runtime.signal.addEventListener("abort", () => session?.windDown(), { once: true });

  /** The defaults are random, so that bots that were dropped together do not come back together. */
  function retryDelayMs({ wasOnline }: Disconnect): number {
    const between = (from: number, to: number): number => (from + runtime.random() * (to - from)) * SECOND_MS;
    return wasOnline ? (options.lostDelayMs ?? between(1, 5)) : (options.failedDelayMs ?? between(45, 60));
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
      if (!session?.isOnline) return `It is not connected to ${options.host}.`;
      return session.stall.isStalled ? `${options.host} does not answer.` : undefined;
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
        onCommand: (incoming) => runtime.signal.aborted || handler.hear(incoming),
      };
      const connect = (): Promise<Disconnect> => {
        session = new Session(options, owner, runtime);
        return session.run();
      };
      accounts.start();
      const log = runtime.log.child({ host: options.host, port: options.port });
      void stayConnected({ name: "IRC", connect, retryDelayMs }, { ...runtime, log });
    },

    async deliver(address, message, key) {
      const current = session;
      if (audienceAt(address) === undefined) {
        throw new Error(`${JSON.stringify(address)} is neither a nick nor a channel that the bot is meant to be in.`);
      }
      if (current === undefined || !canReach(address)) {
        throw new Error(`Could not write to ${address}: ${current?.isOnline ? "not in the channel" : "not connected"}`);
      }
      await inFlight.track(() => deliveries.deliver(current.writer, address, message, key));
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
