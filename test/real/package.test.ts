// Installs the package as its users do, outside the checkout. Needs the npm registry, or a full cache.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startChild } from "../support/child.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const INSTALL_TIMEOUT_MS = 400_000;
const PROGRAM = `import { type BotOptions, startBot } from "buildcrier";
const isTyped: 0 extends BotOptions ? never : true = true;
console.log(typeof startBot, isTyped);
`;

const env = {
  ...process.env,
  // The checkout's tools and libraries would hide the lack of any.
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.startsWith(join(ROOT, "node_modules")))
    .join(delimiter),
  NODE_PATH: undefined,
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};
const scratch = mkdtempSync(join(tmpdir(), "buildcrier-package-"));
const clone = join(scratch, "clone");
const sources = { "a tarball": "", "a git URL": `git+${pathToFileURL(clone)}` };
let tracked: string[];
let packed: string[];

async function run(cwd: string, command: string, ...args: string[]) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, timeout: INSTALL_TIMEOUT_MS });
  return stdout.trim();
}

/** A repository of the working tree, so that changes are tested before they are committed. */
async function makeClone() {
  const listed = await run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard");
  tracked = listed.split("\n").filter((path) => !path.startsWith("test/") && existsSync(join(ROOT, path)));
  for (const path of tracked) cpSync(join(ROOT, path), join(clone, path));
  await run(clone, "git", "init");
  await run(clone, "git", "add", ".");
  await run(clone, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--message=All");
}

beforeAll(async () => {
  await makeClone();
  for (const stray of ["buildcrier.yaml", "buildcrier.sqlite", "extension.secret"]) {
    writeFileSync(join(clone, "config", stray), "left by somebody who tried the example");
  }
  const [tarball] = JSON.parse(await run(clone, "npm", "pack", "--json"));
  sources["a tarball"] = join(clone, tarball.filename);
  packed = tarball.files.map(({ path }: { path: string }) => path);
}, INSTALL_TIMEOUT_MS);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test("the tarball holds the program, the files of config/ and docs/, and no more", () => {
  const isProgram = (path: string) => /^dist\/.*\.(?:js|d\.ts)$|^node_modules\/fastest-levenshtein\//.test(path);
  const isForUsers = (path: string) => /^(?:config\/|docs\/|package\.json$|README\.md$)/.test(path);
  expect(packed.filter((path) => !isProgram(path)).sort()).toEqual(tracked.filter(isForUsers).sort());
});

describe.each([
  { source: "a tarball", place: "locally" },
  { source: "a tarball", place: "with -g" },
  { source: "a git URL", place: "locally" },
  { source: "a git URL", place: "with -g" },
] as const)("installed from $source, $place", ({ source, place }) => {
  const prefix = join(scratch, `${source} ${place}`.replaceAll(" ", "-"));
  const isGlobal = place === "with -g";
  const project = isGlobal ? join(prefix, "lib") : prefix;
  const executable = join(prefix, isGlobal ? "bin" : "node_modules/.bin", "buildcrier");

  function start(...args: string[]) {
    const child = startChild(executable, args, { cwd: prefix, env });
    onTestFinished(async () => void (await child.stop("SIGKILL")));
    return child;
  }

  beforeAll(async () => {
    mkdirSync(prefix);
    writeFileSync(join(prefix, "package.json"), "{}");
    await run(prefix, "npm", "install", ...(isGlobal ? ["-g", "--prefix", prefix] : []), sources[source]);
  }, INSTALL_TIMEOUT_MS);

  test("demo answers", async () => {
    const demo = start("demo");
    demo.stdin.end("list builders\n");
    expect(await demo.exited, demo.output()).toEqual({ code: 0, signal: null });
    expect(demo.output()).toMatch(/simulated.*linux-gcc.*\n.*linux-gcc/s);
  });

  test("run announces a break", async () => {
    const [farm, irc] = [await startSimulatedFarm(), await startIrcStandIn()];
    onTestFinished(async () => void (await Promise.all([farm.close(), irc.close()])));
    const network = { host: "127.0.0.1", port: irc.port, nick: "crier", channels: ["#dev"], notifyEvents: ["problem"] };
    const config = { servers: { main: { url: farm.url } }, irc: { local: network } };
    writeFileSync(join(prefix, "buildcrier.yaml"), JSON.stringify(config));

    const bot = start("run", "--config", "buildcrier.yaml");
    await bot.until("it joined", () => irc.members("#dev").length > 0);
    await farm.finish("linux", "success", "failure");
    await bot.until("it announced", () => irc.received.some(({ params }) => /#2.*broke/.test(params.join(" "))));
    expect(await bot.stop()).toEqual({ code: 0, signal: null });
  });

  test("a program imports it, with its types", async () => {
    writeFileSync(join(project, "program.mts"), PROGRAM);
    await run(project, join(ROOT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "program.mts");
    expect(await run(project, process.execPath, "program.mjs")).toBe("function true");
  });

  test("the parts that load only when configured find their libraries", async () => {
    const dist = join(project, "node_modules/buildcrier/dist");
    const programs = ["cli/main.js", "triage/logs/thread/reader-thread.js"];
    const modules = readdirSync(dist, { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".js") && !programs.includes(path))
      .map((path) => `import "${pathToFileURL(join(dist, path))}";`);
    writeFileSync(join(project, "everything.mjs"), `${modules.join("\n")}\nconsole.log("loaded");`);
    expect(await run(project, process.execPath, "everything.mjs")).toBe("loaded");
  });
});
