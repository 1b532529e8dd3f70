import { isIP } from "node:net";
import type { Plain } from "./draft.ts";
import type { ReporterKind } from "./reporter.ts";

/** No name under .invalid resolves, so a config that was not filled in reaches nobody. */
const STAND_INS = { host: "fill-this-in.invalid", nick: "FILL-THIS-IN", channels: [] };

/** `reporters.IRC`, whose signature is the same in Buildbot 3.7 and 4.3. */
export const IRC_REPORTER: ReporterKind = {
  parameters: `host nick channels pm_to_nicks port allowForce tags password notify_events showBlameList
    useRevisions useSSL useSASL lostDelay failedDelay useColors allowShutdown noticeOnChannel authz`.split(/\s+/),
  standIns: STAND_INS,
  nameFor,
};

/** "libera" for irc.libera.chat. */
function nameFor(host: Plain | undefined): string {
  if (typeof host !== "string" || host === STAND_INS.host || isIP(host) || !/^[\w.-]+$/.test(host)) return "main";
  const labels = host.toLowerCase().split(".");
  return labels.find((label) => !/^(irc|chat|)$/.test(label)) ?? "main";
}
