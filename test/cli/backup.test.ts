import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/store/open.ts";
import { userIn } from "../chats/irc/start-chat.ts";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { folderWith, runCommand } from "../support/run-command.ts";
import { startOperating } from "./operating-scene.ts";

const NEEDS_A_SECRET = `servers: {main: {url: "http://127.0.0.1/", username: bot, password: "\${NOT_SET}"}}`;

test("a bot starts from a copy made under a running one, and goes on from that moment", async () => {
  const { farm, irc, bot, heard, until, configWith } = await startOperating();
  const alice = await userIn([], { port: irc.port, nick: "alice" });
  alice.say("crier", "notify on problem");
  await farm.finish("linux", "success");
  await until(() => irc.heard("alice").length > 0);
  await heard();
  const folder = folderWith();
  const copy = join(folder, "it's a copy?.sqlite");
  expect(await runCommand(folder, ["backup", copy, "--config", bot.configFile])).toMatchObject({ code: 0, stderr: "" });
  expect([readdirSync(folder).length, statSync(copy).mode & 0o777]).toEqual([1, 0o600]);

  await bot.process().stop();
  farm.run("linux", "failure");
  await bot.restart("SIGKILL", configWith({ top: { database: copy } }));
  await until(() => irc.heard("alice").length > 1 && irc.heard("#dev").length > 1);
  expect(irc.heard("#dev")).toEqual([expect.stringMatching(/^linux #1/), expect.stringMatching(/^linux #2 broke/)]);
  expect(irc.heard("alice").at(-1)).toMatch(/^linux #2 broke/);
});

test("copies made while builds pour in are sound", async () => {
  const { farm, bot, logs } = await startOperating();
  const folder = folderWith();
  const pouring = setInterval(() => farm.run("linux", "success"), 10);
  try {
    for (const name of Array.from({ length: Number(process.env.RUNS ?? 2) }, (_, index) => `${index}.sqlite`)) {
      expect(await runCommand(folder, ["backup", name, "--config", bot.configFile])).toMatchObject({ code: 0 });
      openDatabase(join(folder, name)).close();
    }
  } finally {
    clearInterval(pouring);
  }
  expect(logs(/"error"/)).toEqual([]);
}, 600_000);

test("it reads buildcrier.yaml without its secrets, and never overwrites", async () => {
  const folder = folderWith({ "buildcrier.yaml": NEEDS_A_SECRET, taken: "precious" });
  openDatabase(join(folder, "buildcrier.sqlite")).close();
  symlinkSync("nowhere", join(folder, "link"));
  expect(await runCommand(folder, ["backup", "copy"])).toMatchObject({ code: 0 });
  for (const name of ["taken", "link"]) {
    expect(await runCommand(folder, ["backup", name])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("exists already"),
    });
  }
  expect(readFileSync(join(folder, "taken"), "utf8")).toBe("precious");
});

test("a copy that runs out of room leaves nothing", async () => {
  const folder = folderWith({ "buildcrier.yaml": NEEDS_A_SECRET });
  openDatabase(join(folder, "buildcrier.sqlite")).close();
  const elsewhere = folderWith();
  const command = [process.execPath, EXECUTABLE, "backup", join(elsewhere, "copy")];
  const child = startChild("sh", ["-c", 'ulimit -f 16; exec "$@"', "sh", ...command], { cwd: folder });
  expect([(await child.exited).code, readdirSync(elsewhere)]).toEqual([2, []]);
  expect(child.output()).toMatch(/cannot be copied.*free space/);
});

test.each([
  ["no database", {}, "copy", /buildcrier\.sqlite: does not exist/],
  ["a damaged one", { "buildcrier.sqlite": "not a database".repeat(100) }, "copy", /is damaged/],
  ["no folder", { "buildcrier.sqlite": "" }, "none/copy", /its folder does not exist/],
  ["an unset variable for its path", { "buildcrier.yaml": `database: \${NOT_SET}` }, "copy", /database needs.*NOT_SET/],
])("with %s it exits 2 and leaves nothing", async (_, files, target, cause) => {
  const folder = folderWith({ "buildcrier.yaml": NEEDS_A_SECRET, ...files });
  const before = readdirSync(folder);
  expect(await runCommand(folder, ["backup", target])).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
  expect(readdirSync(folder)).toEqual(before);
});
