// Buildbot's own IRC bot and ours, on one real master with 300 builders and one real InspIRCd, taking turns.
import { setTimeout as sleep } from "node:timers/promises";
import { type RealFarm, startBuildbot } from "../real/support/buildbot.ts";
import install from "../real/support/install.ts";
import { startInspircd } from "../real/support/irc-servers.ts";
import { connectIrcUser, type IrcUser } from "../support/irc-user.ts";
import { CHANNEL, check, NICK, startBenchBot, timeAnswer } from "./support/bench-bot.ts";
import { startCountingLink } from "./support/counting-link.ts";
import { atLeast, atMost, type Figure, type Keep, median, rounded } from "./support/figure.ts";

const BUILDERS = Array.from({ length: 300 }, (_, index) => `builder-${index + 1}`);
const PEER = { nick: "builtin", channel: "#builtin", notifyEvents: ["problem", "recovery"] };
/** The first round of each kind warms both bots up, and is not counted. */
const ROUNDS = { statusAll: 9, statusOne: 31, news: 15 };
/** Longer than TCP puts off an acknowledgement, which would hold back the next line of either bot. */
const PAUSE_MS = 60;

type Sample = { readonly ours: number; readonly peer: number };

export default async function builtIn(keep: Keep): Promise<Figure[]> {
  await install();
  const ircd = keep(await startInspircd({ unlimited: true }));
  const user = keep(await connectIrcUser({ port: ircd.port, nick: "ada" }));
  for (const channel of [CHANNEL, PEER.channel]) await user.join(channel);
  const builtInIrc = { ...PEER, port: ircd.port };
  const farm = keep(await startBuildbot({ version: "4.3", builders: BUILDERS, builtInIrc }));
  await farm.pushToAll({}, "success");

  const link = keep(await startCountingLink(farm.port));
  // The built-in bot names authors by default, and has no pacing, rate limit or notion of flapping.
  const irc = { notifyEvents: PEER.notifyEvents, showBlameList: true, lineDelay: 0 };
  const settings = { commandsPerMinute: 1000, flapping: false };
  const bot = keep(startBenchBot({ url: link.url, ircPort: ircd.port, irc, settings }));
  for (const nick of [NICK, PEER.nick]) await user.waitFor((line) => line.from === nick && line.command === "JOIN");
  await bot.hasReadHistory();

  let requestsForAll = 0;
  const all = await sample(ROUNDS.statusAll, async () => {
    const peer = await timeUntilQuiet(user, "status all", /builder-/, PEER);
    const before = link.requests();
    const ours = await timeUntilQuiet(user, "status all", /^300 builders: 0 broken, 300 passing$/);
    requestsForAll += link.requests() - before;
    return { ours, peer };
  });
  const one = await sample(ROUNDS.statusOne, async (round) => {
    const builder = `builder-${round * 9 + 1}`;
    const peer = await timeUntilQuiet(user, `status ${builder}`, new RegExp(`${builder}\\b.*last build`), PEER);
    return { peer, ours: await timeUntilQuiet(user, `status ${builder}`, new RegExp(`^${builder} .*last: #1 `)) };
  });
  const news = await sample(ROUNDS.news, async () => ({
    broke: await timeNews(farm, user, "failure", /broke.* by Ada/),
    recovered: await timeNews(farm, user, "success", /recovered/),
  }));

  return [
    faster("`status all`, to its first line", all, 1000),
    atMost("`status all`, requests to the master", requestsForAll, 0),
    faster("`status BUILDER`", one, 10),
    asLong(
      "end of the step to the line, for a break",
      news.map(({ broke }) => broke),
    ),
    asLong(
      "end of the step to the line, for a recovery",
      news.map(({ recovered }) => recovered),
    ),
  ];
}

async function sample<Value>(rounds: number, take: (round: number) => Promise<Value>): Promise<Value[]> {
  const values: Value[] = [];
  for (let round = 0; round <= rounds; round++) values.push(await take(round));
  return values.slice(1);
}

/** The time to an answer's first line. Resolves when the rest of the answer has come too. */
async function timeUntilQuiet(user: IrcUser, command: string, wanted: RegExp, bot = { nick: NICK, channel: CHANNEL }) {
  const { ms, text } = await timeAnswer(user, command, bot.nick, bot.channel);
  check(text, wanted);
  for (let lines = 0; lines < user.lines.length; await sleep(PAUSE_MS)) lines = user.lines.length;
  return ms;
}

/** Both bots tell of the same build. */
async function timeNews(farm: RealFarm, user: IrcUser, result: "failure" | "success", wanted: RegExp): Promise<Sample> {
  const build = await farm.start("builder-1");
  await sleep(PAUSE_MS);
  const lineFrom = (nick: string) => user.waitFor((line) => line.from === nick, user.lines.length);
  const [ours, peer] = await Promise.all([lineFrom(NICK), lineFrom(PEER.nick), build.end(result)]);
  check(ours.text, wanted);
  check(peer.text, result === "failure" ? /failed/ : /completed successfully/);
  const endedAt = (await farm.stepEndedAt()) - performance.timeOrigin;
  return { ours: ours.at - endedAt, peer: peer.at - endedAt };
}

function mediansOf(samples: readonly Sample[]) {
  const [ours, peer] = [median(samples.map(({ ours }) => ours)), median(samples.map(({ peer }) => peer))];
  return { ours, peer, detail: `${rounded(ours)} ms against ${rounded(peer)} ms` };
}

function faster(what: string, samples: readonly Sample[], times: number): Figure {
  const { ours, peer, detail } = mediansOf(samples);
  return atLeast(what, peer / ours, times, "× as fast", detail);
}

function asLong(what: string, samples: readonly Sample[]): Figure {
  const { ours, peer, detail } = mediansOf(samples);
  return atMost(what, ours / peer, 1, "× as long", detail);
}
