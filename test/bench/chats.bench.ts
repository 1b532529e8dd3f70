// The bot in all five chats that take commands, with an encrypted room on a real Synapse.
import install from "../real/support/install.ts";
import { startSynapse } from "../real/support/synapse.ts";
import { startDiscord } from "../support/discord/stand-in.ts";
import { DEV } from "../support/discord/world.ts";
import { startSlack } from "../support/slack/stand-in.ts";
import { startTelegram } from "../support/telegram/stand-in.ts";
import { check } from "./support/bench-bot.ts";
import { type Figure, type Keep, under } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const notifyEvents = ["problem", "recovery", "worker"];
const ENCRYPTION = { type: "m.room.encryption", state_key: "", content: { algorithm: "m.megolm.v1.aes-sha2" } };

export default async function chats(keep: Keep): Promise<Figure[]> {
  await install();
  const [discord, slack, telegram] = [
    keep(await startDiscord()),
    keep(await startSlack()),
    keep(await startTelegram()),
  ];
  const synapse = keep(await startSynapse());
  const crier = await synapse.register("crier");
  const { room_id: room } = await crier.call("POST", "/createRoom", { initial_state: [ENCRYPTION] });
  discord.rateLimits.perChannel = { requests: 50, perMs: 1000 };
  const settings = {
    discord: { team: { ...discord.settings, channels: [DEV], notifyEvents } },
    slack: { team: { ...slack.settings, channels: [slack.addChannel()], notifyEvents } },
    telegram: { team: { ...telegram.settings, chats: [telegram.addGroup()], notifyEvents } },
    matrix: {
      team: { homeserver: synapse.url, user: crier.id, password: crier.password, rooms: [room], notifyEvents },
    },
  };
  const plan = { builders: 300, buildsPerBuilder: 100 };
  const { farm, bot } = await setStage(keep, plan, { irc: { notifyEvents, lineDelay: 0 }, settings });
  const isIn = (chat: string) => bot.process().output().includes(`Connected to ${chat}`);
  await bot.until("it was in every chat", () => ["Discord", "Matrix", "Slack", "Telegram"].every(isIn));

  await bot.hasTakenIn(await farm.ask("run", { builds: 300, failing: 0.1 }));
  await bot.hasToldAll();
  for (const messages of [discord.messagesIn(), slack.messages, telegram.messages])
    check(JSON.stringify(messages), /broke/);
  check(JSON.stringify(await crier.call("GET", `/rooms/${room}/messages?dir=b`)), /m\.room\.encrypted/);
  const what = "All five chats, 300 builders, peak memory over the first start and a build of each";
  return [under(what, bot.peakMb(), 250, " MB")];
}
