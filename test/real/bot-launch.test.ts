import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { startBuildbot } from "./support/buildbot.ts";
import { conversation } from "./support/conversation.ts";
import { shared, sharedStage, startScene } from "./support/scene.ts";

const stage = sharedStage({ version: "4.3", builders: ["linux", "docs", "asked", "direct"] }, { tls: true });
const { farm, irc, alice } = stage;
const older = shared(() => startBuildbot({ version: "3.7", builders: ["linux", "solaris", "asked"] }));

/** Runs the built command in a folder that holds these files. */
function launch(args: string[], files: Record<string, string> = {}, env: NodeJS.ProcessEnv = {}) {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-launch-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const child = startChild(process.execPath, [EXECUTABLE, ...args], { cwd: folder, env: { ...process.env, ...env } });
  onTestFinished(async () => {
    await child.stop("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  });
  return { ...child, files: () => readdirSync(folder) };
}

test.each([
  ["4.3", farm],
  ["3.7", older],
])("chat answers piped input about Buildbot %s, and leaves nothing behind", async (version, master) => {
  await master.finish("asked", "success", "failure");
  const chat = launch(["chat", "--server", master.url]);
  chat.stdin.end("broken\nversion\n");
  expect(await chat.exited).toMatchObject({ code: 0 });
  expect(chat.output()).toMatch(/asked ✓✗ broken since #2/);
  expect(chat.output()).toContain(`runs Buildbot ${version}.`);
  expect(chat.files()).toEqual([]);
});

test("run needs no more than two addresses", async () => {
  await alice.join("#direct");
  const channel = conversation(alice, "buildcrier", "#direct");
  const bot = launch(
    ["run", "--server", farm.url, "--irc", `ircs://127.0.0.1:${irc.tlsPort}/direct`],
    { "ca.pem": irc.certificates?.ca ?? "" },
    { NODE_EXTRA_CA_CERTS: "ca.pem" },
  );
  await alice.waitFor(/^:buildcrier!\S+ JOIN/);
  await farm.finish("direct", "success", "failure", "success");
  await channel.hears("direct #2 broke", "direct #3 recovered");
  await channel.asks("force direct", "You are not allowed to use force.");
  expect(await bot.stop("SIGINT")).toMatchObject({ code: 0 });
  expect(bot.files()).toContain("buildcrier.sqlite");
});

test("with two servers, a name that both have is written server/builder", async () => {
  const scene = await startScene(stage, {
    top: { servers: { new: { url: farm.url }, old: { url: older.url } } },
    network: { notifyEvents: ["problem"], authz: { "!": true } },
  });
  await scene.asks("version", /new runs Buildbot 4\.3.*old runs Buildbot 3\.7/);
  await scene.asks("list builders", /(?=.*new\/linux)(?=.*old\/linux).* solaris/);

  await farm.finish("linux", "success");
  await older.finish("linux", "success", "failure");
  await scene.hears(new RegExp(`^old/linux #2 broke.*${older.url}`));
  await farm.finish("docs", "success", "failure");
  await scene.hears("docs #2 broke");
  await scene.asks("status linux", "old/linux is idle · broken", "new/linux is idle · last");

  await scene.asks("shutdown check", "Say which master");
  await scene.asks("force linux check", '"linux" could be any of 2 builders');
  await scene.asks("force old/linux check", "Forced old/linux");
  await (await older.nextBuild("linux")).end("success");
  await scene.upTo(/^old\/linux #3 recovered/);
});
