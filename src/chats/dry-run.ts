import type { Post } from "../model/post.ts";
import type { ConfiguredChat } from "./chat.ts";

/** Takes what would have been delivered. */
export type DryRun = (chat: string, address: string, post: Post) => void;

/** A chat that has the places and audiences of the real one, and never connects. */
export function dryRunOf<Options>(real: ConfiguredChat<Options>, dryRun: DryRun): ConfiguredChat<Options> {
  return {
    name: real.name,
    authz: new Map(),
    isRich: real.isRich,
    isOneWay: real.isOneWay,
    editsPosts: real.editsPosts,
    get directory() {
      return real.directory;
    },
    standingAddresses: () => real.standingAddresses(),
    audienceAt: (address) => real.audienceAt(address),
    adopt: (options) => real.adopt(options),
    start() {},
    trouble: () => undefined,
    whenReady: async () => {},
    deliver: async (address, post) => dryRun(real.name, address, post),
    stop: () => real.stop(),
  };
}
