import { causeOf } from "../../runtime/log.ts";
import { type Runtime, stoppable } from "../../runtime/runtime.ts";
import type { ChatMemory, ConfiguredChat } from "../chat.ts";
import { addressOfUser, isId, userAt } from "./addresses.ts";
import type { Connection } from "./connection.ts";
import { KnownChannels } from "./known-channels.ts";
import type { DiscordOptions } from "./options.ts";

export function createDiscordChat(
  name: string,
  options: DiscordOptions,
  memory: ChatMemory,
  outer: Runtime,
): ConfiguredChat<DiscordOptions> {
  const { runtime, abort } = stoppable(outer);
  const channels = new KnownChannels(options, memory, runtime.clock);
  const waiters = new Set<{ address: string; resolve: () => void }>();
  let connection: Connection | undefined;

  function mustWait(address: string): boolean {
    if (outer.signal.aborted || runtime.signal.aborted) return false;
    return channels.audienceAt(address) !== undefined && !connection?.canReach(address);
  }

  function onChange(): void {
    for (const waiter of waiters) {
      if (!mustWait(waiter.address) && waiters.delete(waiter)) waiter.resolve();
    }
  }

  runtime.signal.addEventListener("abort", onChange, { once: true });

  return {
    name,
    isRich: true,
    editsPosts: true,
    operatorTitle: "somebody with Manage Channels",
    get authz() {
      return channels.options.authz;
    },
    directory: {
      key: "discord",
      addressOf: (userId) => (isId(userId) ? addressOfUser(userId) : undefined),
      isPrivate: (address) => userAt(address) !== undefined,
    },
    standingAddresses: () => channels.channelIds(),
    audienceAt: (address) => channels.audienceAt(address),
    trouble: () => (connection ? connection.trouble() : "It is not connected to Discord yet."),

    start(handler) {
      // discord.js takes 0.4 s and over 40 MB to load, which a bot without Discord is spared.
      import("./connection.ts").then(
        ({ connect }) => {
          if (outer.signal.aborted || runtime.signal.aborted) return;
          connection = connect({ channels, memory, handler, onChange }, runtime);
        },
        (error) => runtime.log.error({ cause: causeOf(error) }, "Cannot load discord.js. Install buildcrier again"),
      );
    },

    async whenReady(address) {
      if (mustWait(address)) await new Promise<void>((resolve) => waiters.add({ address, resolve }));
    },

    async deliver(address, post, key) {
      if (!channels.audienceAt(address)) throw new Error(`The bot is no longer meant to write to ${address}.`);
      if (!connection) throw new Error("Discord is not connected yet.");
      await connection.deliver(address, post, key);
    },

    adopt(changed) {
      if (changed.api !== options.api || changed.token.reveal() !== options.token.reveal()) return false;
      channels.options = changed;
      connection?.lookAround();
      onChange();
      return true;
    },

    async stop() {
      abort();
      await connection?.close();
    },
  };
}
