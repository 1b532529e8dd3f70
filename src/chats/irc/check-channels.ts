import type { IrcMessage } from "irc-framework";
import type { Check } from "../../model/checkup.ts";
import { matchesGlob } from "../../model/glob.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { withAddress } from "./channel-list.ts";
import type { Connection } from "./connection.ts";
import { Joiner } from "./joiner.ts";
import type { OwnNick } from "./own-nick.ts";
import { queryServer } from "./query.ts";
import type { Roster } from "./roster.ts";

/** Services give voice a moment after the join. */
const VOICE_WAIT_MS = 2 * SECOND_MS;
/** How InspIRCd and UnrealIRCd mark a ban that only silences. */
const MUTE = /^(m|mute|~q|~quiet):/;

const LOG_IN = "Log the bot in to an account, with `password` and `useSASL`.";
const JOIN_FIXES = new Map([
  ["471", "Have an operator raise the channel's limit."],
  ["473", "Have an operator give the bot an invite exception (+I)."],
  ["474", "Have an operator lift the ban."],
  ["475", "Give the channel's key as its `password`."],
  ["477", LOG_IN],
]);

interface CheckSession {
  readonly connection: Connection;
  readonly me: OwnNick;
  readonly roster: Roster;
  readonly botNick: string;
  /** Where the server says that the holder of the bot's nick is. */
  readonly botChannels: readonly string[];
  readonly isLoggedIn: boolean;
}

type ChannelProblem = Omit<Exclude<Check, { state: "ok" }>, "subject">;

/** Joins each channel, and reads its modes and bans. It never parts: behind a bouncer, that would take the bot out. */
export function checkChannels(session: CheckSession): Promise<Check[]> {
  const channels = session.connection.options.channels.map(withAddress);
  // The joiner retries only the channels that `find` returns, so this check tries each once.
  const joiner = new Joiner({ ...session, channels: { all: () => channels, find: () => undefined }, onChange() {} });
  joiner.start();
  const checks = channels.map(async (wanted): Promise<Check> => {
    const subject = wanted.channel;
    const outcome = await joiner.outcomeFor(wanted);
    if (!outcome.isIn) {
      const fix = JOIN_FIXES.get(outcome.numeric ?? "") ?? "Check the channel's name, and ask one of its operators.";
      const finding = `The join is refused: ${outcome.reason.replace(/\.$/, "")}.`;
      // The running bot may be inside although our check is refused: it was invited by nick, or took the last free place.
      if (!session.botChannels.some((name) => session.connection.isSame(name, subject)))
        return { subject, state: "fault", finding, fix };
      return { subject, state: "warning", finding: `${finding} The bot is there now, but may not get back in.`, fix };
    }
    const problem = await problemIn(wanted.channel, session);
    return problem ? { subject, ...problem } : { subject, state: "ok", finding: "The bot can join and speak." };
  });
  return Promise.all(checks);
}

async function problemIn(channel: string, session: CheckSession): Promise<ChannelProblem | undefined> {
  const { connection, roster, botNick } = session;
  const { noticeOnChannel, useColors } = connection.options;
  // Where q is not a list of people who are quieted, it is a rank.
  const [listModes = ""] = String(connection.client.network.options.CHANMODES).split(",");
  const queries = ["", " b", ...(listModes.includes("q") ? [" q"] : [])].map((list) => `MODE ${channel}${list}`);
  const answers = (await queryServer(connection, channel, queries)) ?? [];
  const modes = answers.find(({ command }) => command === "324")?.params[2];
  if (modes === undefined) {
    const finding = "The bot can join, but the server did not tell the channel's modes.";
    return { state: "warning", finding, fix: "Try again." };
  }

  const silencer = silencerIn(modes, answers, session);
  if (silencer && !(await hasVoice(channel, session))) return { state: "fault", ...silencer };
  if (noticeOnChannel && modes.includes("T")) {
    return { state: "fault", finding: "The channel blocks notices (+T).", fix: "Turn `noticeOnChannel` off." };
  }
  if (useColors && modes.includes("c")) {
    const finding = "The channel takes no colours (+c), and some servers then refuse the whole line.";
    return { state: "warning", finding, fix: "Turn `useColors` off." };
  }
  if (roster.headcount(channel) > 1 || roster.isPresent(channel, botNick)) return undefined;
  return { state: "warning", finding: "The bot can join and speak, but nobody is there.", fix: "Check the name." };
}

/** What would silence the bot, unless it has voice. */
function silencerIn(
  modes: string,
  answers: readonly IrcMessage[],
  session: CheckSession,
): Omit<ChannelProblem, "state"> | undefined {
  const { connection, me, botNick, isLoggedIn } = session;
  const own = connection.fold(me.maskAs(botNick));
  const ban = answers.flatMap(maskIn).find((mask) => matchesGlob(connection.fold(mask.replace(MUTE, "")), own));
  if (ban) return { finding: `The bot is banned or quieted by ${ban}.`, fix: "Have an operator lift that." };
  if (modes.includes("m")) {
    const fix = "Have the bot's account given voice (+v) whenever it joins.";
    return { finding: "The channel is moderated (+m), and the bot has no voice.", fix };
  }
  if (isLoggedIn || !/[MR]/.test(modes)) return undefined;
  return { finding: "Only those who are logged in may speak there.", fix: LOG_IN };
}

/** The mask in one entry of a channel's ban list (367) or quiet list (728). */
function maskIn({ command, params }: IrcMessage): string[] {
  if (command === "367") return params.slice(2, 3);
  return command === "728" ? params.slice(3, 4) : [];
}

/** Whether the running bot has voice in the channel. If it is not there, whether this check's own connection is given voice. */
async function hasVoice(channel: string, { connection, me, roster, botNick }: CheckSession): Promise<boolean> {
  if (roster.isPresent(channel, botNick)) return roster.hasRank(channel, botNick);
  const isVoiced = (): true | undefined => roster.hasRank(channel, me.nick) || undefined;
  return isVoiced() ?? (await connection.watch(VOICE_WAIT_MS, isVoiced)) ?? false;
}
