// Works out from a channel's modes and lists whether it would silence the bot, as far as a client can.
import type { IrcMessage } from "irc-framework";
import { matchesGlob } from "../../model/glob.ts";
import type { Connection } from "./connection.ts";
import type { Fold } from "./names.ts";
import { queryServer } from "./query.ts";
import { GIVE_VOICE, LOG_IN } from "./refusals.ts";

/** How InspIRCd and UnrealIRCd mark a ban that only silences. */
const MUTE = /^(?:m|mute|~q|~quiet):/;

export interface ChannelRules {
  readonly modes: string;
  readonly bans: readonly string[];
  readonly quiets: readonly string[];
  /** Undefined where only operators may see them. */
  readonly exceptions: readonly string[] | undefined;
}

export interface Identity {
  /** `nick!user@host`. */
  readonly mask: string;
  readonly account: string | undefined;
  readonly fold: Fold;
}

export interface Silence {
  readonly finding: string;
  readonly fix: string;
  /** "likely" holds unless a hidden exception lifts it. "unknown" is an entry that only the server can work out. */
  readonly certainty: "sure" | "likely" | "unknown";
}

/** The letters of the channel modes that are lists, and of those that are plain switches. */
export function modeLetters({ client }: Connection): { lists: string; flags: string } {
  const [lists = "", , , flags = ""] = String(client.network.options.CHANMODES).split(",");
  return { lists, flags };
}

/** Undefined if the server does not tell the channel's modes. */
export async function readModes(connection: Connection, channel: string): Promise<string | undefined> {
  const answers = await queryServer(connection, channel, [`MODE ${channel}`]);
  return answers?.find(({ command }) => command === "324")?.params[2];
}

export async function readRules(connection: Connection, channel: string, modes: string): Promise<ChannelRules> {
  // Where q is not a list of people who are quieted, it is a rank.
  const letters = ["b", ...["q", "e"].filter((letter) => modeLetters(connection).lists.includes(letter))];
  const queries = letters.map((letter) => `MODE ${channel} ${letter}`);
  const answers = (await queryServer(connection, channel, queries)) ?? [];
  const masks = (numeric: string, index = 2): string[] =>
    answers.flatMap(({ command, params }: IrcMessage) => (command === numeric ? params.slice(index, index + 1) : []));
  const mutes = masks("367").filter((ban) => MUTE.test(ban));
  const areExceptionsKnown = !letters.includes("e") || answers.some(({ command }) => command === "349");
  return {
    modes,
    bans: masks("367").filter((ban) => !MUTE.test(ban)),
    // 728 is Solanum's, and 344 is OFTC's.
    quiets: [...mutes, ...masks("728", 3), ...masks("344")],
    exceptions: areExceptionsKnown ? masks("348") : undefined,
  };
}

/** Whether an entry of a list covers somebody. Undefined for a kind of extended entry that only the server can judge. */
export function covers(entry: string, { mask, account, fold }: Identity): boolean | undefined {
  const matches = (pattern: string, name: string): boolean => matchesGlob(fold(pattern), fold(name));
  const text = entry.replace(MUTE, "").replace(/(?<=.)\$#.*/, "");
  const [, negation, kind, value] = /^(?:\$(~?)|~)?([\w&|]+?)(?::(.*))?$/s.exec(text) ?? [];
  if (kind === undefined) return matches(text, mask);
  if (kind === "U" || kind === "unauthed") return account === undefined && matches(value ?? "", mask);
  if (!/^(?:\$~?a|~a|~account|R|account)(?::|$)/.test(text)) return undefined;
  return (account !== undefined && matches(value ?? "*", account)) !== (negation === "~");
}

/** What would silence the bot, unless it has voice. */
export function silenceIn(rules: ChannelRules, bot: Identity): Silence | undefined {
  if (rules.modes.includes("m")) {
    return { finding: "The channel is moderated (+m), and the bot has no voice.", fix: GIVE_VOICE, certainty: "sure" };
  }
  if (bot.account === undefined && /[MR]/.test(rules.modes)) {
    return { finding: "Only those who are logged in may speak there.", fix: LOG_IN, certainty: "sure" };
  }
  const exceptions = rules.exceptions?.map((exception) => covers(exception, bot));
  if (exceptions?.includes(true)) return undefined;
  const entry = [...rules.bans, ...rules.quiets].find((one) => covers(one, bot));
  if (entry !== undefined) {
    const fix = /^\$~a$|:(?:U|unauthed):/.test(entry) ? LOG_IN : "Have an operator lift that.";
    const finding = `The bot is banned or quieted by ${entry}`;
    if (exceptions?.every((one) => one === false)) return { finding: `${finding}.`, fix, certainty: "sure" };
    return { finding: `${finding}, unless an exception covers it, which it cannot tell.`, fix, certainty: "likely" };
  }
  const unknown = rules.quiets.find((one) => covers(one, bot) === undefined);
  if (unknown === undefined) return undefined;
  return { finding: `The bot cannot tell whether ${unknown} quiets it.`, fix: GIVE_VOICE, certainty: "unknown" };
}
