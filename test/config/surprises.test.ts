// Configs that look right, and once meant something else or were refused.
import { expect, test } from "vitest";
import { startOperating } from "../cli/operating-scene.ts";
import { runCommand } from "../support/run-command.ts";
import { startScene } from "../support/scene.ts";
import { faults, load, SERVERS, withNetwork, withServer } from "./support.ts";

test("check, doctor and the start warn of an authz key that can never apply, and say who can force", async () => {
  const { bot, logs } = await startOperating({ network: { authz: { "*": true, "!": ["admin"], shutdown: ["root"] } } });
  const warning = /!\\?" can never apply.*everybody can give force, .*root can give shutdown/;
  expect(logs(warning)).toHaveLength(1);
  for (const command of ["check", "doctor"]) {
    expect((await runCommand(".", [command, "--config", bot.configFile])).stdout).toMatch(warning);
  }
});

test.each([
  `triage: {flakyFor: 1y}\n${SERVERS}`,
  `summaryAfter: 1y\nretention: 100y\n${SERVERS}`,
  withServer("workerMissingAfter: 1 year\nunreachableAfter: 30d\npollInterval: 1d"),
])("the longest duration that the docs allow is taken in %j", (config) => {
  expect(() => load(config)).not.toThrow();
});

test.each([
  [{ branches: ["*", "!gh-pages"] }, ["linux #1", "mac #1"]],
  [{ branches: ["!gh-*"] }, ["linux #1", "mac #1"]],
  [{ builders: ["!linux", "*"] }, ["mac #1"]],
  [{ projects: ["!*"] }, []],
])("with %j, ! leaves out what it matches", async (filter, told) => {
  const { farm, headlines } = await startScene({ notifyEvents: ["failure"], ...filter });
  farm.run("linux", "failure");
  farm.run("linux", "failure", { branch: "gh-pages" });
  farm.run("mac", "failure");
  expect(await headlines()).toEqual(told.map((build) => `${build} failed: test failed`));
});

test("! leaves builders out of a grant", async () => {
  const { answer } = await startScene({ authz: { force: { people: true, builders: ["*", "!mac"] } } });
  expect(await answer("force mac")).toMatch(/^You are not allowed/);
  expect(await answer("force linux")).toMatch(/^Forced linux/);
});

test("a config with too many values and no aliases is not told to look for aliases", () => {
  const [fault] = faults(withNetwork(`tags: [${"a,".repeat(100_001)}]`));
  expect(fault).toMatch(/has over [\d,]+ values/);
  expect(fault).not.toMatch(/alias/);
});

test("Discord's API goes through the environment's proxy, unless NO_PROXY says otherwise", () => {
  const config = `discord: {team: {token: t, channels: []}}\n${SERVERS}`;
  const proxyWith = (env) => load(config, { env }).discord.team.proxy?.reveal();
  expect(proxyWith({ HTTPS_PROXY: "proxy.example.org:3128" })).toBe("http://proxy.example.org:3128");
  expect(proxyWith({ HTTPS_PROXY: "proxy.example.org:3128", NO_PROXY: "discord.com" })).toBeUndefined();
});
