import { spawn } from "node:child_process";
import { createHmac, generateKeyPairSync } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { COMMAND_NAMES } from "../../../src/commands/catalogue.ts";
import { settingsFromUrls } from "../../../src/settings.ts";
import { EXECUTABLE } from "../../support/built-bot.ts";
import { freePort } from "../../support/free-port.ts";
import { SITE, WEB_URL } from "../../support/github/json.ts";
import { refusal } from "../../support/github/routes.ts";
import { startGithubScene } from "../../support/github/scene.ts";
import { startGithub, TOKEN } from "../../support/github/stand-in.ts";
import { folderWith, runCommand } from "../../support/run-command.ts";
import { until } from "../../support/scene.ts";

const BROKE = [expect.stringMatching(/^CI\/test #2 broke: Test failed/)];

async function standIn() {
  const github = await startGithub();
  onTestFinished(async () => void (await github.close()));
  return github;
}

test("an app's token is renewed before it expires", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs1", format: "pem" },
  });
  const { world, github, clock, headlines } = await startGithubScene({
    github: { appKey: publicKey },
    server: { token: undefined, appId: "5", privateKey },
  });
  clock.skip(3300);
  world.run("CI", { test: "failure" });
  expect(await headlines()).toEqual(BROKE);
  expect(github.requests.filter(({ line }) => line.endsWith("/access_tokens"))).toHaveLength(2);
  expect(github.requests.filter(({ status }) => status === 401)).toEqual([]);
});

test("near the hourly limit it slows down, says so, and still tells the news", async () => {
  const { world, github, clock, chat, ask, caughtUp } = await startGithubScene({ server: { unreachableAfter: "1d" } });
  await caughtUp();
  github.hour.used = 4500;
  await until(async () => /leaves \d+ of 5000 requests, so I have slowed down/.test(await ask("health")));
  world.run("CI", { test: "failure" });
  await until(() => {
    clock.skip(1);
    return chat.told().length > 0;
  });

  github.hour.used = 4950;
  await until(async () => {
    clock.skip(5);
    return /rate limit is used up/.test(await ask("health"));
  });
  clock.skip(3600);
  await caughtUp();
  expect(await ask("health")).not.toContain("rate limit");
});

test("after a secondary limit it stays away for as long as it was asked to", async () => {
  const { world, github, clock, chat, ask, headlines } = await startGithubScene({ server: { unreachableAfter: "1d" } });
  const allowedAt = clock.now() + 600_000;
  github.interfere = () => ({ ...refusal(403, "Slow down"), headers: { "retry-after": "600" } });
  await until(async () => /rate limit is used up/.test(await ask("health")));
  github.interfere = undefined;
  world.run("CI", { test: "failure" });
  expect(await ask("force CI/test")).toContain("rate limit");
  await until(() => {
    clock.skip(30);
    return chat.told().length > 0;
  });
  expect(await headlines()).toEqual(BROKE);
  const after = github.requests.slice(github.requests.findLastIndex(({ status }) => status === 403) + 1);
  expect(after[0].at).toBeGreaterThanOrEqual(allowedAt);
});

test("only a signed webhook brings news before the next poll, and a repeat tells nothing twice", async () => {
  const [port, webhookSecret] = [await freePort(), "a secret of some length"];
  const { world, github, chat, clock, database } = await startGithubScene({
    server: { webhookSecret, pollInterval: "1h" },
    config: { http: { port, token: "a-token-of-quite-some-length" } },
  });
  const post = async (payload: unknown, secret = webhookSecret, name = "actions") => {
    const body = JSON.stringify(payload);
    const headers = { "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}` };
    return (await fetch(`http://127.0.0.1:${port}/webhooks/${name}`, { method: "POST", headers, body })).status;
  };
  const polls = () => github.requests.filter(({ line }) => line.includes("/actions/runs?")).length;
  const before = polls();
  const { id } = world.run("CI", { test: "failure" });
  expect(await post({ workflow_run: { id } }, "another secret")).toBe(401);
  expect(await post({ workflow_run: { id } }, webhookSecret, "other")).toBe(404);
  expect(await post({ zen: "A ping" })).toBe(202);
  expect(polls()).toBe(before);

  expect(await post({ workflow_job: { run_id: id, conclusion: "failure" } })).toBe(202);
  await until(() => chat.told().length > 0);
  for (const count of [2, 3]) {
    await post({ action: "requested", workflow_run: { id } });
    await until(() => {
      clock.skip(1);
      return polls() >= before + count && database.isAllTold();
    });
  }
  expect(chat.told()).toEqual(BROKE);
});

test("doctor names the permission that is missing, and gives no order", async () => {
  const github = await standIn();
  github.permissions = { actions: "read" };
  const folder = folderWith({ "buildcrier.yaml": { servers: { actions: github.section } } });
  const { code, stdout, stderr } = await runCommand(folder, ["doctor", "--config", "buildcrier.yaml"]);
  expect(stdout).toContain("lacks the permission Contents (read)");
  expect(stdout + stderr).not.toContain(TOKEN);
  expect(code).toBe(1);
  expect(github.requests.filter(({ line }) => !line.startsWith("GET"))).toEqual([]);
});

test("chat --server needs only a repository's address and a token", async () => {
  const github = await standIn();
  github.world.run("CI", { test: "failure" });
  const env = { ...process.env, GITHUB_SERVER_URL: SITE, GITHUB_API_URL: github.url, GITHUB_TOKEN: TOKEN };
  const child = spawn(process.execPath, [EXECUTABLE, "chat", "--server", `${WEB_URL}/actions`], { env });
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (chunk) => (output += chunk));
  child.stdin.write("broken\n");
  await expect.poll(() => output).toMatch(/CI\/test .*broken/);
  expect(output).not.toContain("CI/lint");
});

test("an address on github.com stands for its API, and asks for a token if there is none", () => {
  const read = (env: Record<string, string>) =>
    settingsFromUrls({ server: "https://github.com/acme/app.git" }, { env, commandNames: COMMAND_NAMES }).servers.main;
  expect(read({ GH_TOKEN: "t" }).options).toMatchObject({ url: "https://api.github.com/", repository: "acme/app" });
  expect(() => read({})).toThrow("set GITHUB_TOKEN");
});
