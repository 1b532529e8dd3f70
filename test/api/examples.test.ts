import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { startChild } from "../support/child.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

test("the examples in docs/extending.md compile against the package, and work", async () => {
  const farm = await startSimulatedFarm();
  const project = mkdtempSync(join(tmpdir(), "buildcrier-api-"));
  onTestFinished(async () => {
    await farm.close();
    rmSync(project, { recursive: true, force: true });
  });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/buildcrier"));
  symlinkSync(join(ROOT, "node_modules/@types"), join(project, "node_modules/@types"));
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  writeFileSync(join(project, "buildcrier.yaml"), `servers: {main: {url: "${farm.url}"}}`);
  const page = readFileSync(join(ROOT, "docs/extending.md"), "utf8");
  for (const [, file = "", source = ""] of page.matchAll(/```ts\n\/\/ (\S+)\n(.*?)```/gs)) {
    writeFileSync(join(project, file), source);
  }

  const options = ["--strict", "--module", "nodenext", "--types", "node", "bot.ts"];
  const compiled = spawnSync(join(ROOT, "node_modules/.bin/tsc"), options, { cwd: project, encoding: "utf8" });
  expect([compiled.stdout, compiled.status]).toEqual(["", 0]);

  const bot = startChild(process.execPath, ["bot.js"], { cwd: project });
  onTestFinished(async () => void (await bot.stop("SIGKILL")));
  const says = (text: string) => bot.until(text, () => bot.output().includes(text));
  await says("Listening.");
  await farm.finish("linux", "success", "failure");
  await says("[screen] linux #2 broke");
  bot.stdin.write("red linux\nred mac\nstop linux\nhelp red\n");
  await says("[screen] 1 of 1 red\n[screen] mac has no result yet.");
  await says("[screen] You are not allowed to use stop.");
  await says("[screen] Usage: red BUILDER · Counts a builder's red branches.");
  bot.stdin.end();
  expect(await bot.exited).toEqual({ code: 0, signal: null });
}, 90_000);
