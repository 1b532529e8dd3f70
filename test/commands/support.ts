import { onTestFinished } from "vitest";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { type SceneOptions, startScene, until } from "../support/scene.ts";
import type { SimulatedFarm } from "../support/simulated-farm.ts";

const EXTENSION_SECRET = "a-secret-of-some-length";

/** Spread into both the farm's options and the server's config. */
export const extension = { extensionSecret: EXTENSION_SECRET };

/** The requests that could have changed the master. */
export const ordersTo = (farm: SimulatedFarm) => farm.requests.paths.filter((path) => path.startsWith("POST"));

/** The builder of each request that the master has had, oldest first. */
export const requestedOf = (farm: SimulatedFarm) => farm.rules.database.requests.map(({ builder }) => builder.name);

export const lastSubmission = (farm: SimulatedFarm) => farm.rules.database.requests.at(-1)?.buildset.submission;

export const numbered = (prefix: string, count: number) =>
  Array.from({ length: count }, (_, index) => `${prefix}${index + 1}`);

/** A scene whose bot is also in #irc on a stand-in server, where anybody may do anything. */
export async function startIrcScene(options: SceneOptions = {}) {
  const irc = await startIrcStandIn();
  onTestFinished(() => irc.close());
  const network = {
    host: "127.0.0.1",
    port: irc.port,
    nick: "crier",
    channels: ["#irc"],
    lineDelay: 0,
    notifyEvents: ["failure"],
    authz: { "*": true },
  };
  const scene = await startScene({ ...options, config: { irc: { local: network } } });
  await until(() => irc.members("#irc").includes("crier"));

  /** Says something in #irc, and gives the next line there. */
  async function say(text: string) {
    const before = irc.heard("#irc").length;
    irc.sendTo("crier", `:alice!alice@example.org PRIVMSG #irc :crier: ${text}`);
    await until(() => irc.heard("#irc").length > before);
    return irc.heard("#irc")[before];
  }
  return { ...scene, irc, say };
}
