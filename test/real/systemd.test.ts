import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../config/support.ts";
import { EXECUTABLE } from "../support/built-bot.ts";

const UNIT = readFileSync(new URL("../../config/buildcrier.service", import.meta.url), "utf8");

function analyze(unit: string, ...args: string[]) {
  // systemd wants the command to exist, and this machine need not have it installed.
  const folder = folderWith({ "buildcrier.service": unit.replace("=buildcrier run", `="${EXECUTABLE}" run`) });
  const run = spawnSync("systemd-analyze", [...args, join(folder, "buildcrier.service")], { encoding: "utf8" });
  if (run.error) throw run.error;
  return run;
}

test.each([
  ["as shipped", UNIT],
  ["with its credential turned on", UNIT.replace("#LoadCredential", "LoadCredential")],
])("systemd has no complaint about the unit, %s", (_, unit) => {
  // A misspelt setting is only a warning, with status 0.
  expect(analyze(unit, "verify")).toMatchObject({ status: 0, stderr: "" });
});

test("systemd rates the unit's exposure at no more than 1.5 of 10", () => {
  const { status, stdout } = analyze(UNIT, "security", "--offline=true", "--threshold=15");
  expect(status, stdout).toBe(0);
});
