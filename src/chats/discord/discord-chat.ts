import { causeOf } from "../../runtime/log.ts";
import { stoppable } from "../../runtime/runtime.ts";
import type { ConfiguredChat } from "../chat.ts";
import type { ChatSetup } from "../chat-kind.ts";
import { Readiness } from "../readiness.ts";
import { addressOfUser, isId, userAt } from "./addresses.ts";
import type { Connection } from "./connection.ts";
import { KnownChannels } from "./known-channels.ts";
import type { DiscordOptions } from "./options.ts";

export function createDiscordChat(options: DiscordOptions, setup: ChatSetup): ConfiguredChat<DiscordOptions> {
  const { name, memory } = setup;
  const { runtime, abort } = stoppable(setup.runtime);
  const channels = new KnownChannels(options, memory, runtime.clock);
  let connection: Connection | undefined;
  const { whenReady, recheck: onChange } = new Readiness(
    (address) => channels.audienceAt(address) !== undefined && !connection?.canReach(address),
    runtime.signal,
  );

  return {
    name,
    whenReady,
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
    obstacleAt: (address) => connection?.obstacleAt(address),

    start(handler) {
      // discord.js takes 0.4 s and over 40 MB to load, which a bot without Discord is spared.
      import("./connection.ts").then(
        ({ connect }) => {
          if (runtime.signal.aborted) return;
          connection = connect({ channels, memory, handler, onChange, whenReady }, runtime);
        },
        (error) => runtime.log.error({ cause: causeOf(error) }, "Cannot load discord.js. Install buildcrier again"),
      );
    },

    async deliver(address, post, key) {
      if (!channels.audienceAt(address)) throw new Error(`The bot is no longer meant to write to ${address}.`);
      if (!connection) throw new Error("Discord is not connected yet.");
      await connection.deliver(address, post, key);
    },

    adopt(changed) {
      if (changed.api !== options.api || changed.token.reveal() !== options.token.reveal()) return false;
      channels.options = changed;
      connection?.checkChannels();
      onChange();
      return true;
    },

    async stop() {
      abort();
      await connection?.close();
    },
  };
}
