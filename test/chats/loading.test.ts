import { expect, onTestFinished, test } from "vitest";
import { runBuiltBot, SHIPPED_EXECUTABLE } from "../support/built-bot.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { startTelegram } from "../support/telegram/stand-in.ts";

const asModule = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
const HOOK = `export function resolve(name, context, next) {
  if (/^(grammy|@slack|@matrix-org|fake-indexeddb|undici)/.test(name)) process._rawDebug("loads " + name);
  return next(name, context);
}`;
const REGISTER = `import { register } from "node:module"; register(${JSON.stringify(asModule(HOOK))});`;

test("the bot loads the libraries of no chat but those in its config", async () => {
  const [farm, telegram] = await Promise.all([startSimulatedFarm(), startTelegram()]);
  const config = { servers: { main: { url: farm.url } }, telegram: { team: { ...telegram.settings, chats: [] } } };
  const env = { NODE_OPTIONS: `--import=${asModule(REGISTER)}` };
  const bot = runBuiltBot({ servers: config.servers }, env, SHIPPED_EXECUTABLE);
  onTestFinished(async () => void (await Promise.all([bot.close(), farm.close(), telegram.close()])));
  const loadedBy = async (words: string) => {
    await bot.process().until(words, () => bot.process().output().includes(words));
    return [
      ...new Set(
        bot
          .process()
          .output()
          .match(/(?<=^loads ).*/gm),
      ),
    ];
  };
  expect(await loadedBy("has started")).toEqual([]);
  await bot.restart("SIGKILL", config, SHIPPED_EXECUTABLE);
  expect(await loadedBy("Connected to Telegram")).toEqual(["grammy"]);
});
