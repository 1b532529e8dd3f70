import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { EXECUTABLE } from "./built-bot.ts";

/** A folder for this test, with these files. An object is written as JSON. */
export function folderWith(files: Record<string, string | Buffer | object> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-command-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(
      join(folder, name),
      typeof content === "string" || content instanceof Buffer ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** Runs the built command to its end. */
export function runCommand(cwd: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env } };
    const child = execFile(process.execPath, [EXECUTABLE, ...args], options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    onTestFinished(() => void child.kill("SIGKILL"));
  });
}
