import type { Check } from "../../model/checkup.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { withAddress } from "./channel-list.ts";
import type { Connection } from "./connection.ts";
import { Joiner } from "./joiner.ts";
import type { OwnNick } from "./own-nick.ts";
import { joinFix } from "./refusals.ts";
import type { Roster } from "./roster.ts";
import { covers, readModes, readRules, type Silence, silenceIn } from "./silence.ts";

/** Services give voice a moment after the join. */
const VOICE_WAIT_MS = 2 * SECOND_MS;

interface CheckSession {
  readonly connection: Connection;
  readonly me: OwnNick;
  readonly roster: Roster;
  readonly botNick: string;
  /** Where the server says that the holder of the bot's nick is. */
  readonly botChannels: readonly string[];
}

type ChannelProblem = Omit<Exclude<Check, { state: "ok" }>, "subject">;

/** Joins each channel, and reads its modes and bans. It parts none: behind a bouncer, that would take the bot out. */
export function checkChannels(session: CheckSession): Promise<Check[]> {
  const channels = session.connection.options.channels.map(withAddress);
  // The joiner retries only the channels that `find` returns, so this check tries each once.
  const joiner = new Joiner({ ...session, channels: { all: () => channels, find: () => undefined }, onChange() {} });
  joiner.start();
  const checks = channels.map(async (wanted): Promise<Check> => {
    const subject = wanted.channel;
    const outcome = await joiner.outcomeFor(wanted);
    if (!outcome.isIn) {
      const fix = joinFix(outcome.numeric);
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
  const modes = await readModes(connection, channel);
  if (modes === undefined) {
    const finding = "The bot can join, but the server did not tell the channel's modes.";
    return { state: "warning", finding, fix: "Try again." };
  }

  const silence = await silenceOfBot(channel, modes, session);
  if (silence && !(await hasVoice(channel, session))) {
    return { state: silence.certainty === "sure" ? "fault" : "warning", finding: silence.finding, fix: silence.fix };
  }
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

async function silenceOfBot(channel: string, modes: string, session: CheckSession): Promise<Silence | undefined> {
  const { connection, me, botNick } = session;
  const rules = await readRules(connection, channel, modes);
  // This check got in, so an exception lifts each ban that covers it too, though the exceptions may be hidden.
  const isLifted = (ban: string): boolean =>
    rules.exceptions === undefined && covers(ban, me.identityAs(me.nick)) === true;
  return silenceIn({ ...rules, bans: rules.bans.filter((ban) => !isLifted(ban)) }, me.identityAs(botNick));
}

/** Whether the running bot has voice in the channel. If it is not there, whether this check's own connection is given voice. */
async function hasVoice(channel: string, { connection, me, roster, botNick }: CheckSession): Promise<boolean> {
  if (roster.isPresent(channel, botNick)) return roster.hasRank(channel, botNick);
  const isVoiced = (): true | undefined => roster.hasRank(channel, me.nick) || undefined;
  return isVoiced() ?? (await connection.watch(VOICE_WAIT_MS, isVoiced)) ?? false;
}
