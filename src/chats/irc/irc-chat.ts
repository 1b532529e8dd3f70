import type { Audience } from "../../model/audience.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { ChatMemory, ConfiguredChat } from "../chat.ts";
import { AccountPolicy } from "./account-policy.ts";
import { channelCommands } from "./channel-commands.ts";
import { ChannelList } from "./channel-list.ts";
import { Deliveries } from "./deliveries.ts";
import { asciiLower, isNick } from "./names.ts";
import { canShareConnection, type IrcOptions } from "./options.ts";
import { stayConnected } from "./reconnect.ts";
import { Session, type SessionOwner } from "./session.ts";

const LAST_CONFIRMATIONS_MS = 2 * SECOND_MS;

/** `dangerousCommands` only decides whether to warn that `authz` trusts bare nicks. */
export function createIrcChat(
  name: string,
  initial: IrcOptions,
  memory: ChatMemory,
  runtime: Runtime,
  dangerousCommands: readonly string[] = [],
): ConfiguredChat<IrcOptions> {
  let options = initial;
  const { log } = runtime;
  const stopper = new AbortController();
  const channels = new ChannelList(options, memory, log);
  const accounts = new AccountPolicy(options, dangerousCommands, log);
  const deliveries = new Deliveries();
  const waiters = new Set<{ address: string; resolve: () => void }>();
  let session: Session | undefined;

  function audienceAt(address: string): Audience | undefined {
    return isNick(address) ? options.audience : channels.find(address)?.audience;
  }

  function canReach(address: string): boolean {
    return session?.canReach(channels.find(address)?.address ?? address) ?? false;
  }

  /** Waiting for a channel that the bot has left would never end. */
  function isWorthWaitingFor(address: string): boolean {
    return !stopper.signal.aborted && audienceAt(address) !== undefined && !canReach(address);
  }

  function wakeWaiters(): void {
    for (const waiter of waiters) {
      if (isWorthWaitingFor(waiter.address)) continue;
      waiters.delete(waiter);
      waiter.resolve();
    }
  }

  function windDown(): void {
    stopper.abort();
    session?.windDown();
    wakeWaiters();
  }

  if (runtime.signal.aborted) windDown();
  runtime.signal.addEventListener("abort", windDown, { once: true });

  return {
    name,
    get authz() {
      return options.authz;
    },
    channels: channelCommands(channels, () => session, wakeWaiters),
    directory: { key: "irc", isPrivate: isNick, addressOf: (nick) => (isNick(nick) ? asciiLower(nick) : undefined) },
    audienceAt,

    trouble() {
      if (!session?.isOnline) return `It is not connected to ${options.host}.`;
      return session.stall.isStalled ? `${options.host} does not answer.` : undefined;
    },

    standingAddresses: () => [
      ...new Set([...channels.all().map(({ address }) => address), ...options.pmToNicks.map(asciiLower)]),
    ],

    start(handler) {
      const ownRuntime = { ...runtime, signal: stopper.signal };
      const owner: SessionOwner = {
        channels,
        checksAccounts: () => accounts.checksAccounts,
        onRegistered: ({ tagsAccounts }) => accounts.meetNetwork(tagsAccounts),
        onChange: wakeWaiters,
        onCommand: (incoming) => stopper.signal.aborted || handler.hear(incoming),
      };
      const nextSession = (): Session => (session = new Session(options, owner, ownRuntime));
      accounts.start();
      void stayConnected(nextSession, () => options, ownRuntime);
    },

    async whenReady(address) {
      if (isWorthWaitingFor(address)) await new Promise<void>((resolve) => waiters.add({ address, resolve }));
    },

    async deliver(address, message, key) {
      if (audienceAt(address) === undefined) {
        throw new Error(`${JSON.stringify(address)} is neither a nick nor a channel that the bot is meant to be in.`);
      }
      if (session === undefined || !canReach(address)) {
        throw new Error(`Could not write to ${address}: ${session?.isOnline ? "not in the channel" : "not connected"}`);
      }
      await deliveries.deliver(session, address, message, key);
    },

    adopt(changed) {
      if (!canShareConnection(options, changed)) return false;
      options = changed;
      accounts.adopt(changed);
      const dropped = channels.adopt(changed);
      session?.adopt(changed, dropped);
      wakeWaiters();
      return true;
    },

    async stop() {
      windDown();
      const timer = new AbortController();
      await Promise.race([deliveries.settled(), runtime.clock.sleep(LAST_CONFIRMATIONS_MS, timer.signal)]);
      timer.abort();
      await session?.quit();
    },
  };
}
