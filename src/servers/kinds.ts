import type { ServerKind } from "./build-server.ts";
import { buildbot } from "./buildbot/index.ts";
import { github } from "./github/index.ts";

/** The first is the default. */
export const SERVER_KINDS: readonly [ServerKind, ...ServerKind[]] = [buildbot, github];
