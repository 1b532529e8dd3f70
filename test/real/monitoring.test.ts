import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { startSite } from "../http/start-site.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { freePort } from "../support/free-port.ts";

const pathOf = (file: string) => fileURLToPath(new URL(file, import.meta.url));

function promtool(args: string[], input = "") {
  const { status, stdout, stderr } = spawnSync("promtool", args, { input, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

async function runWith(http: object | undefined, env?: NodeJS.ProcessEnv) {
  const bot = runBuiltBot({ servers: { main: { url: `http://127.0.0.1:${await freePort()}/` } }, http }, env);
  onTestFinished(bot.close);
  return bot.process();
}

test("promtool finds no fault in the metrics of a bot that has been busy", async () => {
  const { tests, lines, ask, get } = await startSite();
  tests([]);
  tests(["a"]);
  await lines();
  await ask("status");
  const { text } = await get("/metrics");
  expect(text.split("\n").filter((line) => !/^(#|buildcrier_|$)/.test(line))).toEqual([]);
  expect(promtool(["check", "metrics"], text)).toEqual({ status: 0, output: "" });
});

test("promtool accepts the alerting rules, and each fires when it should", () => {
  expect(promtool(["check", "rules", pathOf("../../config/buildcrier.rules.yaml")])).toMatchObject({ status: 0 });
  const { output } = promtool(["test", "rules", pathOf("support/alerts.yaml")]);
  expect(output).toContain("SUCCESS");
});

test("a port in use ends the command with its cause and status 2", async () => {
  const { port } = await startSite();
  const bot = await runWith({ port });
  expect(await bot.exited).toMatchObject({ code: 2 });
  expect(bot.output()).toMatch(/^http: cannot listen on port \d+ of 127\.0\.0\.1: it is in use\..*\n$/m);
});

test("only a bot with http loads its libraries", async () => {
  const loadsThem = async (http?: object) => {
    const bot = await runWith(http, { NODE_DEBUG: "esm" });
    await bot.until("it had asked its master", () => bot.output().includes("Cannot read the server"));
    return /node_modules\/(@?hono|prom-client)/.test(bot.output());
  };
  expect(await Promise.all([loadsThem(), loadsThem({ port: await freePort() })])).toEqual([false, true]);
});
