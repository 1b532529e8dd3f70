// Installs and compiles whatever is missing or out of date, so that `npm run demo` and `npm test` work in a fresh clone.
// It is also the `prepare` script, which npm runs after `npm ci`, before `npm pack`, and to install from a git URL.
// Plain JavaScript, because it runs before the compiler is installed.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { undoGlobalLink } from "./global-link.js";

const EXECUTABLE = "dist/cli/main.js";
const COMPILER = "node_modules/typescript/bin/tsc";

/** @type {(path: string) => number} */
const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @type {(command: string) => void} */
function run(command) {
  // Standard input and output belong to the program that runs next.
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

undoGlobalLink();

// `npm install` writes the lock file last, which says nothing against what it has just installed.
const isInstalling = process.env.npm_command === "install";
const isLockNewer = modifiedAt("package-lock.json") > modifiedAt("node_modules/.package-lock.json");
if (!existsSync(COMPILER) || (isLockNewer && !isInstalling)) {
  // Its scripts would run this one again. The flags of an outer npm are inherited, so two of them are undone.
  run("npm ci --ignore-scripts --include=dev --no-global --no-dry-run --no-audit --no-fund");
}

// Folders count too: their times tell of files that were deleted.
const sources = readdirSync("src", { recursive: true, encoding: "utf8" }).map((path) => join("src", path));
const isStale = ["tsconfig.json", "src", ...sources].some((path) => modifiedAt(path) > modifiedAt(EXECUTABLE));
if (isStale || process.argv.includes("--force")) {
  rmSync("dist", { recursive: true, force: true });
  run(`node ${COMPILER} --noEmitOnError`);
  chmodSync(EXECUTABLE, 0o755);
}
