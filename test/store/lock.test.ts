import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { EXECUTABLE, runBuiltBot } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { freePort } from "../support/free-port.ts";

test("a second bot is refused while the first lives, and starts once that was killed", async () => {
  const first = runBuiltBot({ servers: { main: { url: `http://127.0.0.1:${await freePort()}/` } } });
  onTestFinished(first.close);
  const started = () => first.process().until("it started", () => first.process().output().includes("has started"));
  await started();
  const before = readFileSync(first.database);

  const second = startChild(process.execPath, [EXECUTABLE, "run", "--config", first.configFile]);
  expect((await second.exited).code).toBe(2);
  expect(second.output()).toBe(
    `${first.database}: is in use by another buildcrier. Stop that one, or give this one its own \`database\`.\n`,
  );
  expect(readFileSync(first.database).equals(before)).toBe(true);
  expect(first.process().isRunning()).toBe(true);

  await first.restart("SIGKILL");
  await started();
  expect((await first.process().stop()).code).toBe(0);
});
