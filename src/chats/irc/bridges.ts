// A bridge is a bot that repeats what is said in another chat, as in "<carol> crier: status".
import type { IrcMessage } from "irc-framework";
import { matchesGlob } from "../../model/glob.ts";
import type { Speaker } from "../chat.ts";
import { withoutFormatting } from "./formatting.ts";
import type { Fold } from "./names.ts";
import { entryOf, maskOf } from "./speaker.ts";

/** matterbridge puts the other chat's name in front, as in "[discord] <carol>". */
const RELAYED = /^(?:\[[^\]]{1,32}\] ?)?<([^<>\p{Cc}]{1,64})> +(.*)$/su;

/** A nick is taken on trust, since nothing that a bridge relays is trusted. */
export function isBridge(message: IrcMessage, bridges: readonly string[], fold: Fold): boolean {
  return bridges.map(entryOf).some(({ kind, name }) => {
    if (kind === "mask") return matchesGlob(fold(name), fold(maskOf(message)));
    return fold(name) === fold(kind === "account" ? (message.tags.account ?? "") : message.nick);
  });
}

/** What somebody said through a bridge, and who the bridge says they are. Undefined for its own words. */
export function relayedIn(message: IrcMessage): { line: string; speaker: Speaker } | undefined {
  const [, shown, line] = RELAYED.exec(withoutFormatting(message.params[1] ?? "").trim()) ?? [];
  // Bridges put a zero-width character in a name, so that it highlights nobody.
  const name = shown?.replace(/\p{Cf}/gu, "").trim();
  if (!name || line === undefined) return undefined;
  const speaker: Speaker = {
    name,
    handle: name,
    id: `${name} via ${message.nick}`,
    identity: `${name} (relayed by ${maskOf(message)})`,
    isOperator: false,
    isRelayed: true,
    isAmong: async () => ({ isListed: false, hint: "I cannot tell who speaks through a bridge." }),
  };
  return { line, speaker };
}
