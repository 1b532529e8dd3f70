import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { type Additions, startBot } from "../../src/app.ts";
import { ConfigError } from "../../src/config/config-error.ts";
import { IN_MEMORY } from "../../src/store/open.ts";
import { load } from "../config/support.ts";
import { freePort } from "../support/free-port.ts";
import { testRuntime } from "../support/runtime.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { call, TOKEN } from "./start-site.ts";

async function takenPort() {
  const port = await freePort();
  const server = createServer();
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return port;
}

async function startWith(http: object | undefined, additions?: Additions) {
  const farm = await startSimulatedFarm();
  const settingsOf = (section?: object, name = "main") => ({
    ...load(JSON.stringify({ servers: { [name]: { url: farm.url } }, http: section })),
    database: IN_MEMORY,
  });
  const bot = startBot(settingsOf(http), testRuntime().runtime, additions);
  onTestFinished(async () => {
    await bot.stop();
    await farm.close();
  });
  return { farm, bot, reload: (section?: object, name?: string) => bot.reload(settingsOf(section, name)) };
}

const answerOn = (port: number) =>
  call(port, "/").then(
    ({ status }) => status,
    ({ code }) => code,
  );

test("a reload opens the port, changes the token, moves the port and closes it", async () => {
  const [port, other] = [await freePort(), await freePort()];
  const { reload } = await startWith(undefined);
  await reload({ port });
  expect(await answerOn(port)).toBe(200);
  await reload({ port, token: TOKEN });
  expect(await answerOn(port)).toBe(401);
  await reload({ port: other });
  expect([await answerOn(port), await answerOn(other)]).toEqual(["ECONNREFUSED", 200]);
  await reload(undefined);
  expect(await answerOn(other)).toBe("ECONNREFUSED");
});

test("a reload to a port in use is refused whole, and the next one works", async () => {
  const port = await freePort();
  const { reload } = await startWith({ port });
  await expect(reload({ port: await takenPort(), token: TOKEN }, "renamed")).rejects.toThrow(ConfigError);
  expect((await call(port, "/metrics")).text).toContain('server_up{server="main"}');
  await reload({ port }, "renamed");
  expect((await call(port, "/metrics")).text.match(/server_up\{.*\}/g)).toEqual(['server_up{server="renamed"}']);
});

test("a port in use at the start is an error, before any master is asked", async () => {
  const port = await takenPort();
  const { bot, farm } = await startWith({ port });
  await expect(bot.started).rejects.toThrow(`http: cannot listen on port ${port} of 127.0.0.1: it is in use.`);
  expect(farm.requests.count).toBe(0);
});

test("stopping frees the port, even straight after the start", async () => {
  const port = await freePort();
  const { bot } = await startWith({ port });
  await bot.stop();
  expect(await answerOn(port)).toBe("ECONNREFUSED");
});

test("a dry run leaves the port to the bot that is running", async () => {
  const { bot } = await startWith({ port: await takenPort() }, { dryRun() {} });
  await expect(bot.started).resolves.toBeUndefined();
});
