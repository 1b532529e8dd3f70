import { execSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join, resolve } from "node:path";

/** Builds a release from the git history in an empty folder, and gives its executable. */
export function buildRelease(commit: string, folder: string) {
  execSync(`git archive ${commit} src tsconfig.json package.json | tar -x -C "${folder}"`);
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  execSync("node node_modules/typescript/bin/tsc", { cwd: folder });
  return join(folder, "dist/cli/main.js");
}
