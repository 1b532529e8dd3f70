import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { COMMAND_NAMES, COMMANDS } from "../../src/commands/catalogue.ts";
import { usageOf } from "../../src/commands/usage.ts";
import { VERSION } from "../../src/runtime/version.ts";
import { startScene } from "../support/scene.ts";

const CHANGE_SOMETHING = [
  "force",
  "rebuild",
  "bisect",
  "bisect stop",
  "stop",
  "cancel",
  "pause",
  "unpause",
  "poll",
  "shutdown",
  "flaky add",
  "flaky remove",
  "baseline",
  "forget",
  "join",
  "leave",
];

test("help, help commands and commands all list every command, those that need permission apart", async () => {
  const { answer } = await startScene();
  const listing = await answer("help");
  const [open = "", guarded = ""] = listing.split("With permission");
  expect(COMMAND_NAMES.filter((name) => !open.split(/[:,\n] ?/).includes(name))).toEqual(CHANGE_SOMETHING);
  expect(guarded).toContain(CHANGE_SOMETHING.join(", "));
  expect([await answer("help commands"), await answer("commands")]).toEqual([listing, listing]);
});

test("every command has help: one line with its usage, what it does, and whether it needs permission", async () => {
  const { answer } = await startScene();
  for (const name of COMMAND_NAMES.filter((name) => name !== "commands")) {
    const help = await answer(`help ${name}`);
    expect(help).toMatch(new RegExp(`^Usage: ${name}\\b.* · [A-Z].+\\.$`));
    expect(help.endsWith("Needs permission."), name).toBe(CHANGE_SOMETHING.includes(name));
  }
  expect(await answer("HELP Stop build")).toMatch(/^Usage: stop \[build\] BUILDER \[#N\] \[REASON\] · /);
});

test("a slip gets a suggestion, and anything else a pointer to help", async () => {
  const { answer } = await startScene();
  expect(await answer("stauts")).toBe('No command "stauts". Did you mean status? Say help to see what I can do.');
  expect(await answer("help froce")).toBe('No command "froce". Did you mean force?');
  expect(await answer("thanks")).toBe('No command "thanks". Say help to see what I can do.');
  expect(await answer("")).toBe("Say help to see what I can do.");
});

test("after a prefix that other bots may share, only a known command is answered", async () => {
  const { answer } = await startScene();
  expect(await answer("weather", { mayBeForOthers: true })).toBe("");
  expect(await answer("Hello!", { mayBeForOthers: true })).toBe("Hello, alice. Say help to see what I can do.");
});

test("a command that is typed wrongly says what is wrong, and gives its usage", async () => {
  const { answer } = await startScene();
  expect(await answer("watch")).toBe("BUILDER is missing. Usage: watch BUILDER");
  expect(await answer("list wrokers")).toMatch(/^"wrokers" is not .* Did you mean workers\? Usage: list /);
  expect(await answer("list builders workers")).toMatch(/more words .* Usage: list /);
});

test("version and source speak of each master", async () => {
  const { farm, other, answer, ask } = await startScene({ otherFarm: {} });
  expect(await answer("version")).toBe(
    `I am buildcrier ${VERSION}; main runs Buildbot 3.7.0; other runs Buildbot 3.7.0`,
  );
  expect(await ask("source")).toEqual([
    `Master main is at ${farm.url} and runs Buildbot, from https://buildbot.net/`,
    `Master other is at ${other.url} and runs Buildbot, from https://buildbot.net/`,
  ]);
});

test("the reference table in docs/commands.md is up to date (run with --update to rewrite it)", async () => {
  const path = "../../docs/commands.md";
  const row = (...cells: string[]) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
  const table = [
    row("usage", "what it does", "needs permission"),
    row("---", "---", "---"),
    ...COMMANDS.map((command) => row(`\`${usageOf(command)}\``, command.summary, command.isDangerous ? "yes" : "no")),
  ];
  const page = readFileSync(new URL(path, import.meta.url), "utf8");
  const oldTable = /^\| usage \|.*\n(?:\|.*\n)*/m;
  expect(page).toMatch(oldTable);
  await expect(page.replace(oldTable, () => table.join(""))).toMatchFileSnapshot(path);
});
