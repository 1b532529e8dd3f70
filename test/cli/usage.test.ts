import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { VERSION } from "../../src/runtime/version.ts";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

const STACK_TRACE = /^\s+at |node:internal/m;

/** Runs the built command to its end, in a folder with these files. */
async function buildcrier(args: string[], { input = "", files = {} as Record<string, string> } = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "buildcrier-cli-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const child = startChild(process.execPath, [EXECUTABLE, ...args], { cwd });
  onTestFinished(async () => {
    await child.stop("SIGKILL");
    rmSync(cwd, { recursive: true, force: true });
  });
  child.stdin.end(input);
  const { code } = await child.exited;
  return { code, output: child.output(), created: readdirSync(cwd).filter((name) => !(name in files)) };
}

test("demo says that it is simulated, answers piped commands in order, and leaves no file", async () => {
  const input = "hello\r\n\nforce linux-gcc it's a try\nshutdown check\nversion";
  const { code, output, created } = await buildcrier(["demo"], { input });
  expect(output).toMatch(
    /^This farm is simulated.*^Hello.*^Forced linux-gcc.*^Master demo is running.*^I am buildcrier/ms,
  );
  expect(output).not.toContain("\u001b");
  expect([code, created]).toEqual([0, []]);
});

test("chat answers from a master with no config, and reads nothing after quit", async () => {
  const farm = await startSimulatedFarm();
  onTestFinished(() => farm.close());
  farm.run("linux", "failure");
  const input = "broken\nquit\nforce linux\n";
  const { code, output, created } = await buildcrier(["chat", "--server", farm.url], { input });
  expect(output).toMatch(/^linux ✗ broken since #1/m);
  expect([code, created, farm.rules.database.requests.length]).toEqual([0, [], 1]);
});

test("check accepts the example config", async () => {
  const example = fileURLToPath(new URL("../../config/buildcrier.example.yaml", import.meta.url));
  expect(await buildcrier(["check", "--config", example])).toMatchObject({
    code: 0,
    output: `${example} is valid: 1 server, 1 IRC network, 2 channels.\n`,
  });
});

test("--version and --help succeed", async () => {
  expect(await buildcrier(["--version"])).toMatchObject({ code: 0, output: `${VERSION}\n` });
  expect(await buildcrier(["--help"])).toMatchObject({ code: 0, output: expect.stringMatching(/run.*chat.*demo/s) });
});

test.each([
  ["", /^Usage: buildcrier/],
  ["chek", /Did you mean check/],
  ["check", /^buildcrier.yaml: The config file does not exist/],
  ["run", /^Give either --config FILE, or both/],
  ["run --server http://127.0.0.1 --irc dev", /^--irc is not an IRC address/],
  ["check --config missing.yaml", /^missing\.yaml: /],
  ["run --config bad.yaml", /^bad\.yaml:3: servers\.main\.pasword is not a known key\. Did you mean password\?\n$/],
])("buildcrier %s exits 2 with the cause and no stack trace", async (args, cause) => {
  const files = { "bad.yaml": "servers:\n  main: {url: 'http://127.0.0.1/',\n    pasword: hunter2}\n" };
  const { code, output, created } = await buildcrier(args.split(" ").filter(Boolean), { files });
  expect(output).toMatch(cause);
  expect(output).not.toMatch(STACK_TRACE);
  expect([code, created]).toEqual([2, []]);
});
