import { describe, expect, test } from "vitest";
import { DEFAULT_AUDIENCE } from "../../src/model/audience.ts";
import { certificateAndKey, faults, load, network, SERVERS, withNetwork } from "./support.ts";

test("has the defaults of Buildbot's manual", () => {
  expect(network("")).toMatchObject({
    port: 6667,
    channels: [{ channel: "#dev", password: undefined, audience: DEFAULT_AUDIENCE }],
    pmToNicks: [],
    useSSL: false,
    useSASL: false,
    noticeOnChannel: false,
    useColors: true,
    lostDelayMs: undefined,
    failedDelayMs: undefined,
    identify: "auto",
    audience: DEFAULT_AUDIENCE,
  });
});

test("passes on every option", () => {
  const options = network(`host: "[::1]"
port: 7000
pm_to_nicks: [alice, "bob[m]"]
password: one two
serverPassword: three
account: ci
useSSL: yes
identify: Account
prefix: "!"
noticeOnChannel: True
useColors: False
lostDelay: 0.5
failedDelay: 2m
burstLines: 3
lineDelay: 0
pingTimeout: 90`);
  expect(options).toMatchObject({
    host: "::1",
    port: 7000,
    pmToNicks: ["alice", "bob[m]"],
    account: "ci",
    useSSL: true,
    identify: "account",
    prefix: "!",
    noticeOnChannel: true,
    useColors: false,
    lostDelayMs: 500,
    failedDelayMs: 120_000,
    burstLines: 3,
    lineDelayMs: 0,
    pingTimeoutMs: 90_000,
  });
  expect([options.password?.reveal(), options.serverPassword?.reveal()]).toEqual(["one two", "three"]);
});

test("a channel without a prefix gets a #", () => {
  const { channels } = network('channels: [dev, "&local", "##chat", {channel: 42}]');
  expect(channels.map(({ channel }) => channel)).toEqual(["#dev", "&local", "##chat", "#42"]);
});

test("a network needs channels, unless it has people to write to", () => {
  const config = (rest: string) => `${SERVERS}irc:\n  net: {host: h, nick: n${rest}}`;
  expect(faults(config(""))).toEqual([expect.stringContaining("bot.yaml:5: irc.net.channels is missing")]);
  expect(load(config(", pm_to_nicks: alice")).irc.net).toMatchObject({ channels: [], pmToNicks: ["alice"] });
});

test("a channel inherits the network's audience, key by key", () => {
  const shared = {
    notifyEvents: ["problem"],
    tags: ["a"],
    excludeTags: ["b"],
    builders: ["c*"],
    branches: ["d*"],
    projects: ["e*"],
    afterFailures: 2,
    digest: false,
    servers: ["main"],
    tryBuilds: true,
    showBlameList: true,
    useRevisions: true,
  };
  const keys = Object.entries(shared).map(([key, value]) => `${key}: ${value}`);
  const { audience, channels } = network(`${keys.join("\n")}\nchannels: [a, {channel: b, tags: [], tryBuilds: false}]`);
  expect(audience).toMatchObject(shared);
  expect(channels.map((channel) => channel.audience)).toMatchObject([
    shared,
    { ...shared, tags: [], tryBuilds: false },
  ]);
});

test.each([
  "[problem, success_to_failure, Problem]",
  "{'problem', 'successToFailure'}",
  "{problem: True, worse: False, successToFailure: 1}",
  "!!set\n  ? problem\n  ? successToFailure",
])("notify_events: %s", (events) => {
  expect(network(`notify_events: ${events}`).audience.notifyEvents).toEqual(["problem", "successToFailure"]);
});

test.each([
  ["host: irc.example.org:6697", "host is not a host name"],
  ["host: ircs://irc.example.org", "host is not a host name"],
  ["port: 70000", "port is out of range"],
  ["nick:", "nick is missing"],
  ["nick: build bot", "nick is not valid on IRC"],
  ["nick: 1bot", "nick is not valid on IRC"],
  ['nick: "bot\\n"', "nick is not valid on IRC"],
  ['pm_to_nicks: ["#dev"]', "pm_to_nicks[0] is not valid on IRC"],
  ['channels: ["#a,#b"]', "channels[0] is not valid on IRC"],
  ['channels: [dev, "#Dev"]', "channels[1] lists #Dev a second time"],
  ["channels: [{channel: dev, password: a b}]", "password cannot be a channel's key"],
  ["channels: [{channel: dev, servers: mian}]", "Did you mean main?"],
  ['serverPassword: "a\\r\\nb"', "serverPassword cannot be sent over IRC"],
  [`password: ${"é".repeat(201)}`, "password cannot be sent over IRC"],
  ["useSSL: maybe", "Write true or false"],
  ["useSASL: scram", "Use one of true, false, plain, external"],
  ["useSASL: true", "has nothing to log in with"],
  ["useSASL: plain", "needs a password"],
  ["useSASL: external\npassword: pw", "needs a clientCertificate"],
  ["notifyEvents: [everything]", "Use one of started, finished"],
])("%j is refused", (keys, cause) => {
  expect(faults(withNetwork(keys))).toEqual([expect.stringContaining(cause)]);
});

describe("certificates", () => {
  const { cert, key, lockedKey } = certificateAndKey();
  const files = {
    cert,
    key,
    both: key + cert,
    locked: lockedKey,
    other: certificateAndKey().key,
    cut: cert.replace(/\n.*\n/, "\n"),
  };
  const secure = (keys: string) => network(`useSSL: true\n${keys}`, { files, env: { PEM: files.both } });

  test.each([
    "clientCertificate: cert\nclientKey: key",
    "clientCertificate: {file: cert}\nclientKey: {file: key}",
    "clientCertificate: both",
    `clientCertificate: \${PEM}`,
  ])("%j gives the certificate, and its key as a secret", (keys) => {
    const { clientCertificate } = secure(keys);
    expect([clientCertificate?.cert, clientCertificate?.key.reveal()]).toEqual([cert, key]);
  });

  test("a private authority is read from its file", () => {
    expect(secure("ca: cert").ca).toBe(cert);
  });

  test.each([
    ["useSASL: true\nclientCertificate: both", "external"],
    ["useSASL: true\nclientCertificate: both\npassword: pw", "plain"],
    ["useSASL: EXTERNAL\nclientCertificate: both\npassword: pw", "external"],
  ])("%j logs in with %s", (keys, mechanism) => {
    expect(secure(keys).useSASL).toBe(mechanism);
  });

  test.each([
    ["clientCertificate: both", "clientCertificate has no use without TLS"],
    ["ca: cert", "ca has no use without TLS"],
    ["useSSL: true\nca: key", "ca holds no readable PEM certificate"],
    ["useSSL: true\nca: cut", "ca holds no readable PEM certificate"],
    ["useSSL: true\nca: absent", "ca names a file that does not exist"],
    ["useSSL: true\nclientKey: key", "Add clientCertificate"],
    ["useSSL: true\nclientCertificate: cert", "Add clientKey"],
    ["useSSL: true\nclientCertificate: cert\nclientKey: locked", "no passphrase"],
    ["useSSL: true\nclientCertificate: cert\nclientKey: other", "does not match its key"],
  ])("%j is refused", (keys, cause) => {
    expect(faults(withNetwork(keys), { files })).toEqual([expect.stringContaining(cause)]);
  });
});
