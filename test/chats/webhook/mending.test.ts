import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runBuiltBot } from "../../support/built-bot.ts";
import { freePort } from "../../support/free-port.ts";
import { startSimulatedFarm } from "../../support/simulated-farm.ts";
import { answering, startWebhookReceiver } from "../../support/webhook-receiver.ts";
import { forThisTest } from "../irc/start-chat.ts";

test("a mistyped webhook keeps its news and shows as not ready, until a reload mends it", async () => {
  const farm = await forThisTest(startSimulatedFarm());
  farm.seedHistory({ buildsPerBuilder: 1 });
  const receiver = await forThisTest(startWebhookReceiver());
  receiver.respondWith((response, call) => answering(call.path.endsWith("typo") ? 404 : 200)(response, call));
  const port = await freePort();
  const configWith = (url: string) => ({
    mergeWindow: 0,
    http: { port },
    servers: { main: { url: farm.url } },
    webhooks: { team: { url, format: "slack" } },
  });
  const bot = await forThisTest(Promise.resolve(runBuiltBot(configWith(`${receiver.url}typo`))));
  const readiness = async () => (await fetch(`http://127.0.0.1:${port}/readyz`)).status;
  await expect.poll(readiness).toBe(200);

  await farm.finish("linux", "failure", "success");
  await expect.poll(bot.process().output).toMatch(/HTTP 404.*Check `url`.*News waits/);
  expect(await readiness()).toBe(503);

  writeFileSync(bot.configFile, JSON.stringify(configWith(receiver.url)));
  bot.process().signal("SIGHUP");
  const taken = () => receiver.calls.filter(({ path }) => !path.endsWith("typo")).map(({ body }) => body);
  await expect.poll(() => taken().join()).toMatch(/linux #2.*broke.*linux #3.*recovered/s);
  await expect.poll(readiness).toBe(200);
  expect(
    bot
      .process()
      .output()
      .match(/News waits/g),
  ).toHaveLength(1);
});
