// The contract on IRC and Discord. Matrix, Slack and Telegram run it with their own tests.
import { describe } from "vitest";
import type { CommandDriver, Where, Who } from "../support/chat-driver.ts";
import { reading, startDiscord } from "../support/discord/stand-in.ts";
import { ALICE, BOT, CAROL, DEV, ELSEWHERE, STRANGER, TOKEN } from "../support/discord/world.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { commandContract } from "./command-contract.ts";

async function driveIrc(): Promise<CommandDriver> {
  const irc = await startIrcStandIn();
  const { port } = irc;
  const users = {
    boss: await connectIrcUser({ port, nick: "boss" }),
    member: await connectIrcUser({ port, nick: "member" }),
    stranger: await connectIrcUser({ port, nick: "stranger" }),
  };
  for (const channel of ["#room", "#elsewhere"]) await users.boss.join(channel);
  await users.member.join("#room");
  return {
    section: "irc",
    settings: { host: "127.0.0.1", port, nick: "crier", channels: ["#room"], lineDelay: 0 },
    secrets: [],
    answersStrangers: true,
    ids: { boss: "mask:*!boss@127.0.0.1", member: "mask:*!member@127.0.0.1", stranger: "mask:*!stranger@127.0.0.1" },
    hasBot: () => irc.members("#room").includes("crier"),
    say(who, command, where = "room") {
      users[who].say(where === "private" ? "crier" : `#${where}`, `crier: ${command}`);
      return users[who].sync();
    },
    sayInVain: (command) => users.boss.notice("#room", `crier: ${command}`),
    shown: (who = "member", where = "room") =>
      irc.heard(where === "private" ? who : `#${where}`, "crier").map((text) => ({ text })),
    close: irc.close,
  };
}

async function driveDiscord(): Promise<CommandDriver> {
  const discord = await startDiscord();
  discord.rateLimits.perChannel = { requests: 1000, perMs: 1000 };
  const people = { boss: ALICE, member: CAROL, stranger: STRANGER };
  const channelAt = (who: Who, where: Where) =>
    ({ room: DEV, elsewhere: ELSEWHERE, private: discord.world.dmWith(people[who]).id })[where];
  return {
    section: "discord",
    settings: { ...discord.settings, channels: [DEV] },
    secrets: [TOKEN],
    ids: { boss: ALICE.id, member: CAROL.id, stranger: STRANGER.id },
    hasBot: discord.isReady,
    say: (who, command, where = "room") =>
      discord.say(`@crier ${command}`, { from: people[who], in: channelAt(who, where) }),
    sayInVain: (command) => discord.say(`@crier ${command}`, { from: BOT }),
    shown: (who = "member", where = "room") =>
      discord.messagesIn(channelAt(who, where)).map((message) => ({ text: reading(message) })),
    close: discord.close,
  };
}

describe("IRC", () => commandContract(driveIrc));
describe("Discord", () => commandContract(driveDiscord));
