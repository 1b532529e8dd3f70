import { join, relative, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { DEFAULT_FLAPPING } from "../../src/model/flapping.ts";
import { loadSettings, settingsFromUrls } from "../../src/settings.ts";
import { bySection, commandNames, faults, faultsOf, folderWith, load, SERVERS } from "./support.ts";

const context = { env: {}, commandNames };

test("one server is a whole config, with the database beside it", () => {
  const folder = folderWith({ "bot.yaml": SERVERS });
  expect(loadSettings(relative(".", join(folder, "bot.yaml")), context)).toEqual({
    database: join(folder, "buildcrier.sqlite"),
    retentionMs: 90 * 24 * 3_600_000,
    mergeWindowMs: 8000,
    summariseAfterMs: 900_000,
    queueLimit: 500,
    commandsPerMinute: 30,
    flapping: DEFAULT_FLAPPING,
    logLevel: "info",
    servers: { main: expect.anything() },
    chats: [],
    people: [],
    incidents: {
      lapseAfterMs: 3 * 86_400_000,
      autoBisect: { builders: [], tags: [], buildsPerIncident: 8, atOnce: 1, buildsPerDay: 30, dryRun: false },
    },
    triage: { readsLogs: true, waitMs: 2000, maxSuspects: 5, infrastructure: [], flakyForMs: 14 * 86_400_000 },
  });
});

test("passes on every option", () => {
  const keys = "retention: 7d\nmergeWindow: 0\nsummaryAfter: 1h\nqueueLimit: 9\ncommandsPerMinute: 5\nlogLevel: DEBUG";
  expect(load(`${SERVERS}${keys}\nflapping: {flips: 4}\ndatabase: /var/lib/bot.db`)).toMatchObject({
    database: resolve("/var/lib/bot.db"),
    retentionMs: 604_800_000,
    mergeWindowMs: 0,
    summariseAfterMs: 3_600_000,
    queueLimit: 9,
    commandsPerMinute: 5,
    logLevel: "debug",
    flapping: { ...DEFAULT_FLAPPING, flips: 4 },
  });
});

test("flapping can be turned off", () => {
  expect(load(`${SERVERS}flapping: false`).flapping).toBeUndefined();
});

test("names keep their spelling", () => {
  const { servers } = load("Servers:\n  My_CI: {url: http://a}\n  myci: {url: http://b}\n  007: {url: http://c}");
  expect(Object.keys(servers)).toEqual(["My_CI", "myci", "007"]);
});

test.each([
  ["servers: {}", "bot.yaml:1: servers names no server"],
  ["servers:\n  a/b: {url: http://ci}", 'bot.yaml:2: servers."a/b" is not a usable name'],
  ["servers:\n  url: http://ci", "servers needs a name for each entry"],
  [`${SERVERS}irc:\n  - host: h`, "irc needs a name for each entry"],
  [`${SERVERS}flapping: {flips: 10}`, "10 verdicts cannot flip 10 times"],
  [`${SERVERS}flapping: {within: 31}`, "from 3 to 30"],
  [`${SERVERS}logLevel: loud`, "Use one of debug, info, warn, error"],
])("%j is refused", (config, cause) => {
  expect(faults(config)).toEqual([expect.stringContaining(cause)]);
});

describe("settings from the command line", () => {
  const networkAt = (irc: string) => bySection(settingsFromUrls({ server: "http://ci", irc }, context)).irc.main;

  test("a server alone, with its login", () => {
    const { database, servers, chats } = settingsFromUrls({ server: `https://bot:p\${w}@ci/bb/#/builders` }, context);
    expect([database, chats]).toEqual([resolve("buildcrier.sqlite"), []]);
    expect(servers.main?.options).toMatchObject({ url: "https://ci/bb/", login: { username: "bot" } });
    expect(servers.main?.options.login?.password.reveal()).toBe(`p\${w}`);
  });

  test.each([
    ["ircs://irc.example.org/dev", { host: "irc.example.org", port: 6697, useSSL: true, nick: "buildcrier" }],
    ["irc://irc.example.org/dev", { port: 6667, useSSL: false }],
    ["IRCS://crier@[::1]:7000/dev", { host: "::1", port: 7000, useSSL: true, nick: "crier" }],
  ])("%s", (url, options) => {
    const audience = { notifyEvents: ["problem", "recovery", "worker"] };
    expect(networkAt(url)).toMatchObject({ ...options, channels: [{ channel: "#dev", audience }] });
  });

  test.each(["/a,b", "/#a,#b", "#a,b", "/%23a,%23b", "/a,b/"])("the channels of %s", (tail) => {
    expect(networkAt(`irc://host${tail}`)?.channels.map(({ channel }) => channel)).toEqual(["#a", "#b"]);
  });

  test.each([
    ["ircs://host", "--irc is not an IRC address with a channel"],
    ["ircs://host/", "--irc is not an IRC address with a channel"],
    ["https://host/dev", "--irc is not an IRC address with a channel"],
    ["ircs://nick:hunter2@host/dev", "--irc is not an IRC address with a channel"],
    ["ircs://host:99999/dev", "--irc: the port is out of range"],
    ["ircs://1@host/dev", "--irc: the nick is not valid"],
    ["ircs://host/a%0D%0Ab", "--irc: a channel is not valid"],
  ])("faults in %s and in the server name their flags", (irc, cause) => {
    expect(faultsOf(() => settingsFromUrls({ server: "ci", irc }, context))).toEqual([
      expect.stringMatching(/^--server is not a web address/),
      expect.stringContaining(cause),
    ]);
  });
});
