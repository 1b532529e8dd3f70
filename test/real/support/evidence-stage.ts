import { connectIrcUser } from "../../support/irc-user.ts";
import { startEvidenceFarm } from "./evidence-farm.ts";
import type { BuildbotVersion } from "./install.ts";
import { startInspircd } from "./irc-servers.ts";
import { shared } from "./scene.ts";

/** Like `sharedStage`, with a master that runs real test tools. */
export function sharedEvidenceStage(version: BuildbotVersion, ircOptions: Parameters<typeof startInspircd>[0] = {}) {
  let starting: ReturnType<typeof startEvidenceFarm>;
  const irc = shared(() => {
    starting = startEvidenceFarm({ version });
    return startInspircd({ unlimited: true, ...ircOptions });
  });
  const alice = shared(() => connectIrcUser({ port: irc.port, nick: "alice" }));
  const farm = shared(() => starting);
  return { farm, irc, alice };
}

export const authored = (name: string) => ({ author: `${name} <${name.toLowerCase()}@example.org>` });

export const short = (revision: string) => revision.slice(0, 7);
