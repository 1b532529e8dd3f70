import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { EXECUTABLE } from "../../support/built-bot.ts";
import { FIXTURES } from "./logs.ts";

/** Runs the built command among the fixtures. */
export function buildcrier(...words: readonly string[]) {
  return spawnSync(process.execPath, [EXECUTABLE, ...words], { cwd: FIXTURES, encoding: "utf8" });
}

/** A file that lasts as long as the test. */
export function saved(contents: string | Uint8Array): string {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-log-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "saved"), contents);
  return join(folder, "saved");
}
