import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ConfigError } from "../../src/config/config-error.ts";
import { faults, load, network, SERVERS, withNetwork } from "./support.ts";

describe("values", () => {
  test("keep the text that was typed", () => {
    const { password, audience } = network("password: 0123\nbuilders: [007, 1.10, 1234567890123456789, no, 0x1F]");
    expect(password?.reveal()).toBe("0123");
    expect(audience.builders).toEqual(["007", "1.10", "1234567890123456789", "no", "0x1F"]);
  });

  test.each(["", "~", "null", "None"])("%j leaves a key out", (nothing) => {
    expect(network(`password: ${nothing}\nport: ${nothing}`)).toMatchObject({ password: undefined, port: 6667 });
  });

  test("in quotes are never tidied", () => {
    expect(network('password: "a:\u00A0b "').password?.reveal()).toBe("a:\u00A0b ");
    expect(network('password: "None"').password?.reveal()).toBe("None");
  });

  test("take variables anywhere, and what a variable holds stays text", () => {
    const env = { PORT: "7000", TLS: "true", TEAM: "dev", PASSWORD: `a: #b \${PORT} $&` };
    const options = network(`port: \${PORT}\nuseSSL: \${TLS}\nchannels: ["#\${TEAM}-ci"]\npassword: \${PASSWORD}`, {
      env,
    });
    expect(options).toMatchObject({ port: 7000, useSSL: true, channels: [{ channel: "#dev-ci" }] });
    expect(options.password?.reveal()).toBe(env.PASSWORD);
  });

  test("a doubled dollar sign keeps a brace literal, and other dollar signs need nothing", () => {
    expect(network(`password: a$\${b}$c$$`).password?.reveal()).toBe(`a\${b}$c$$`);
  });
});

test("anchors and merge keys share settings, and a mapping's own key wins in any spelling", () => {
  const { irc } = load(`${SERVERS}
x-common: &common {nick: crier, use_ssl: true, channels: &channels [dev]}
x-other: &other {nick: other, port: 1}
irc:
  one: {host: a, useSSL: false, <<: [*common, *other]}
  two: {host: b, nick: two, channels: *channels}`);
  expect(irc.one).toMatchObject({ nick: "crier", useSSL: false, port: 1, channels: [{ channel: "#dev" }] });
  expect(irc.two).toMatchObject({ nick: "two", channels: [{ channel: "#dev" }] });
});

test("all faults are told at once, in order and in the file's own spelling", () => {
  const keys = `use_sll: true\nPort: x\nnotify_events: [problem, recovry]\npassword: \${NOPE}\nallow_force: true\nauthz: {}`;
  expect(faults(`${withNetwork(keys)}retention: soon`)).toEqual([
    "bot.yaml:3: irc.net.use_sll is not a known key. Did you mean useSSL?",
    "bot.yaml:4: irc.net.Port is not a whole number. Write a whole number from 1 to 65535.",
    'bot.yaml:5: irc.net.notify_events[1] names the unknown event "recovry". Did you mean recovery?',
    "bot.yaml:6: irc.net.password needs the environment variable NOPE, which is not set. Set it where the bot runs.",
    expect.stringMatching(/^bot.yaml:7: irc.net.allow_force is an older form of authz/),
    expect.stringMatching(/^bot.yaml:15: retention is not a duration/),
  ]);
});

test.each([
  ["channels:\n  - #dev", 4, 'irc.net.channels[0] is empty. YAML reads an unquoted # as a comment: write "#dev"'],
  ["channels: #dev", 3, "unquoted #"],
  ["channels:\n  - channel: #dev", 4, "unquoted #"],
  ["channels: [#dev, #ops]", 3, "unquoted #"],
  ['channels: ["#dev", #ops]', 3, "unquoted #"],
  ['channels: [\n  "#dev",\n  #ops\n  ]', 3, "unquoted #"],
  ["channels:\n  - {channel: #dev}", 4, "unquoted #"],
  ["prefix: !", 3, "unquoted !"],
  ["authz:\n  !: [alice]", 4, "unquoted !"],
  ["authz:\n  ! : [alice]", 4, 'Write "!"'],
  ["authz: {!: true}", 3, "unquoted !"],
  ["authz:\n  *: true", 4, 'Write "!" or "*", in quotes'],
  ["authz: {('force', 'stop'): alice}", 3, "no tuples"],
  ["builders: [*-arm]", 3, "unquoted *"],
  ["builders: linux, mac", 3, "Write it as a list"],
  ["tags:\n  - a\n    - b", 4, "Line up the dashes"],
  ["tags:\n\t- a", 4, "Use spaces"],
  ["channels: [“#dev”]", 3, "curly quotes"],
  ["tags: linux\u00A0", 3, "no-break or zero-width space"],
  ["port: 1\nport: 2", 4, "is given twice, first on line 3"],
  ["useSSL: true\nuse_ssl: false", 4, "is given twice, in two spellings"],
  ["port = 1", 3, 'Write "key: value"'],
  [`port: \${NOPE}`, 3, "NOPE, which is not set"],
  [`port: \${EMPTY}`, 3, "EMPTY, which is empty"],
  [`port: \${toString}`, 3, "toString, which is not set"],
  [`port: \${A:-1}`, 3, "starts no variable"],
  [`tags: [\${TAG}]`, 3, "needs quotes"],
  ['ca: "C:\\certs"', 3, "Use single quotes"],
  ["<<: text", 3, "merges something that is not a mapping"],
  ["__proto__: {}", 3, "is not a known key"],
])("%j gets one fault, on line %d, with its cause", (keys, line, cause) => {
  const lines = faults(withNetwork(keys), { env: { EMPTY: "" } });
  expect(lines).toEqual([expect.stringContaining(cause)]);
  expect(lines[0]).toMatch(`bot.yaml:${line}: `);
});

const BOMB = Array.from({ length: 12 }, (_, n) => `x-${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : "a")}]`);

test.each([
  ["a second document", `${SERVERS}---\n${SERVERS}`, "bot.yaml:4: A second YAML document"],
  ["an alias bomb", BOMB.join("\n"), "aliases that repeat each other"],
  ["an alias inside itself", "x-a: &a [*a]", "aliases that repeat each other"],
  ["a mapping that merges itself", "x-a: &a {<<: *a}", "aliases that repeat each other"],
  ["endless nesting", `a: ${"[".repeat(20_000)}`, "bot.yaml:1: "],
  ["JSON with a comment", '// ours\n{"servers": {}}', "bot.yaml:1: Comments do not start with //"],
  ["a list", "- a", "bot.yaml:1: The config must be a mapping"],
  ["only comments", "# to do", "servers names no server"],
  ["a master.cfg", "from buildbot.plugins import *\nauthz: {", "looks like Python"],
])("%s is refused", (_, config, cause) => {
  expect(faults(config)).toContainEqual(expect.stringContaining(cause));
});

test("a flood of faults is cut short", () => {
  const lines = faults(SERVERS + Array.from({ length: 150 }, (_, n) => `key${n}: 1`).join("\n"));
  expect(lines).toHaveLength(101);
  expect(lines.at(-1)).toBe("Fix these to see 50 more.");
});

test.each([
  ...["!S", "&S", "*S", "@S", "#S", "|S", ">S", "%S", "{S}", "[S]", "{S: a}", "a: S", '"S', '"\\qS"', "'a'S", "“S”"],
  ...["a${S", "{file: S}", '"S\\n"'],
])("the password %s is refused without being shown", (password) => {
  const report = faults(withNetwork(`password: ${password.replace("S", "hunter2")}`)).join("\n");
  expect(report).toMatch(/^bot.yaml:\d+: /);
  expect(report).not.toContain("hunter2");
});

test.each([
  "password:hunter2",
  "password hunter2: x",
  "pasword: hunter2",
  "channels: [{channel: dev, password: a,hunter2}]",
  "channels: [{channel: dev, password:hunter2}]",
  'channels: ["#dev hunter2"]',
  "host: crier:hunter2@irc.example.org",
  "clientKey: hunter2",
])("%j is refused without showing the secret", (keys) => {
  expect(faults(withNetwork(keys)).join("\n")).not.toContain("hunter2");
});

test("any damage to a config gives settings or located faults, never a crash", () => {
  const config = withNetwork('authz:\n  [force, stop]: [&a alice, {people: *a, builders: ["x"]}]\npassword: pw');
  const insertion = fc.constantFrom(..."\n\t #:-?[]{},&*!|>'\"%@$\\", "", "<<: ", "---\n", "!!set ", "null");
  const edits = fc.array(fc.tuple(fc.nat(config.length), fc.nat(6), insertion), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(edits, (changes) => {
      const damaged = changes.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), config);
      try {
        expect(load(damaged).servers).not.toEqual({});
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        for (const line of error.message.split("\n")) expect(line).toMatch(/bot\.yaml:[1-9]\d*: \S.*[.?]$/);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});
