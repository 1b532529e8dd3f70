// Installs and compiles whatever is missing or out of date, so that `npm run demo` and `npm test` work in a fresh clone.
// Plain JavaScript, because it runs before the compiler is installed.
import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";

const EXECUTABLE = "dist/cli/main.js";

/** @type {(path: string) => number} */
const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @type {(command: string) => void} */
function run(command) {
  // Standard input and output belong to the program that runs next.
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
  run("npm ci --include=dev --no-audit --no-fund");
}

const sources = readdirSync("src", { recursive: true, encoding: "utf8" }).map((path) => join("src", path));
if (process.argv.includes("--force") || sources.some((path) => modifiedAt(path) > modifiedAt(EXECUTABLE))) {
  rmSync("dist", { recursive: true, force: true });
  run("npx --no-install tsc --noEmitOnError");
  chmodSync(EXECUTABLE, 0o755);
}
