import { execFile } from "node:child_process";
import { EXECUTABLE } from "./built-bot.ts";

/** Runs the built command to its end, while the servers of this process go on answering. */
export function runBuiltCommand(...words: string[]) {
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    const child = execFile(process.execPath, [EXECUTABLE, ...words], (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
  });
}
