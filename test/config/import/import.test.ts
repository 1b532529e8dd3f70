import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { COMMAND_NAMES } from "../../../src/commands/catalogue.ts";
import { importConfig } from "../../../src/config/import/import-config.ts";
import { loadSettings, rootKeys } from "../../../src/settings.ts";
import { folderWith } from "../../support/run-command.ts";
import { bySection } from "../support.ts";

const URL_LINE = "c['buildbotURL'] = 'https://ci.example.org/'";
const schemas = rootKeys({ env: {}, commandNames: COMMAND_NAMES, directory: ".", serverNames: [] });

/** Imports, and fails unless the result loads. */
function imported(python: string, folder = folderWith()) {
  const [file, config] = [join(folder, "master.cfg"), join(folder, "buildcrier.yaml")];
  writeFileSync(file, python);
  const { yaml, marks, variables } = importConfig([file], schemas);
  writeFileSync(config, yaml);
  const env = Object.fromEntries(variables.map((name) => [name, /PORT/.test(name) ? "1" : "word"]));
  const settings = bySection(loadSettings(config, { env, commandNames: COMMAND_NAMES }));
  const plain = parse(yaml);
  const [network] = Object.values<Record<string, unknown>>(plain.irc ?? {});
  return { yaml, plain, network, settings, variables, marks: marks.map((mark) => mark.replace(`${file}:`, "").trim()) };
}

/** One reporter with these further arguments, on the line after the preamble. */
const withArguments = (more: string, preamble = "") =>
  imported(`${preamble}\nreporters.IRC('irc.example.org', 'crier', **dict({'channels': []}, ${more}))\n${URL_LINE}`);

test("the example in the manual gives the config beside it", () => {
  const page = readFileSync(new URL("../../../docs/moving-from-buildbot.md", import.meta.url), "utf8");
  const [python = "", yaml = ""] = ["python", "yaml"].map(
    (kind) => new RegExp(`\`\`\`${kind}\n(.*?)\n\`\`\``, "s").exec(page)?.[1],
  );
  expect(imported(python).yaml).toBe(yaml);
});

test("every argument can be positional", () => {
  const call = `IRC("h.example", "n", ["#a"], ["bob"], 7000, None, ["t"], "pw", ["problem"], False, True, True, True, 1, 2.5, False, None, True, {"!": True})`;
  expect(imported(`${URL_LINE}\n${call}`)).toMatchObject({
    marks: [],
    network: {
      host: "h.example",
      nick: "n",
      channels: ["#a"],
      pm_to_nicks: ["bob"],
      port: 7000,
      tags: ["t"],
      password: "pw",
      notify_events: ["problem"],
      showBlameList: false,
      useRevisions: true,
      useSSL: true,
      useSASL: true,
      lostDelay: 1,
      failedDelay: 2.5,
      useColors: false,
      noticeOnChannel: true,
      authz: { "!": true },
    },
  });
});

describe("is worked out, with no mark:", () => {
  test.each<[string, string, object]>([
    ["notify_events={'problem', 'recovery'}", "", { notify_events: ["problem", "recovery"] }],
    ["notify_events={'successToFailure': 1, 'worse': True}", "", { notify_events: ["successToFailure", "worse"] }],
    ["notify_events=set(('worker',))", "", { notify_events: ["worker"] }],
    ["notify_events='problem recovery'.split()", "", { notify_events: ["problem", "recovery"] }],
    [
      "channels=A + [dict(channel='#b', password='007')]",
      "A = ['#a']",
      { channels: ["#a", { channel: "#b", password: "007" }] },
    ],
    ["channels=A", "A = B = []\nB.append('#a')\nA += ['#b']; A.extend(('#c',))", { channels: ["#a", "#b", "#c"] }],
    [
      "channels=[*A, f'#{P}-dev', '#%s-%d' % (P, 2), '#{}x'.format(P)]",
      "A, P = ['#a'], 'p'",
      { channels: ["#a", "#p-dev", "#p-2", "#px"] },
    ],
    ["port=S['irc'].get('port', 1), tags=S.get('none')", "S = {'irc': {}}\nS['irc']['port'] = 6_697", { port: 6697 }],
    ["password=P", "P = 'old'\nP: str = ('a' # joined\n r'\\n' u'\\xe9\\'')", { password: "a\\né'" }],
    ["password='None', tags=['yes', '1e3', 'a: b', '*']", "", { password: "None", tags: ["yes", "1e3", "a: b", "*"] }],
    ["password=util.Secret('irc-bot.pw')", "", { password: `\${IRC_BOT_PW}` }],
    ["password=util.Interpolate('bot:%(secret:pw)s')", "", { password: `bot:\${PW}` }],
    ["password=os.environ['Pw'], port=int(os.getenv('PORT'))", "", { password: `\${Pw}`, port: `\${PORT}` }],
    ["password=env.get('PW', 'default')", "from os import environ as env", { password: `\${PW}` }],
    ["port=1", "def unrelated():\n  yield\n", { port: 1 }],
    ["useSASL=True, password='pw', name='bot'", "", { useSASL: true }],
    [
      "authz={('force', 'STOP'): A, '': True, 'stop': False}",
      "A = ('ann', 'bob')",
      { authz: { force: ["ann", "bob"], "": true, stop: false } },
    ],
    ["authz={('', 'force'): ['ann']}", "", { authz: { "": ["ann"], force: ["ann"] } }],
  ])("%s", (more, preamble, expected) => {
    expect(withArguments(more, preamble)).toMatchObject({ network: expected, marks: [] });
  });
});

describe("is marked:", () => {
  test.each<[string, string, unknown, RegExp]>([
    ["password=open('pw').read()", "", undefined, /^2: password cannot be worked out/],
    ["port=ini.getint('port')", "", undefined, /^2: port cannot be worked out/],
    ["port=os.environ.get('PORT', 7000)", "", 7000, /^2: port has its default here.*PORT/],
    ["port=70000", "", undefined, /^2: not carried over, since port is out of range/],
    ["port=P", "P = 1\nif test:\n  P = 2", 2, /^3: port depends on/],
    ["port=P", "P = 1\nfrom local import *", 1, /^2: port depends on/],
    ["port=P", "P = 1\nfor P in ports: pass", undefined, /^2: port cannot/],
    ["port=1 if test else 2", "", 1, /^2: port depends on/],
    ["port=S['port']", "S = {'port': 1}\nS.update(json.load(f))", 1, /^2: port depends on/],
    ["port=S['port']", "S = {'port': 1}\ntry: T = load()\nexcept: T = {}\nS.update(T)", 1, /^3: port depends on/],
    ["channels=['#a', other]", "", ["#a"], /^2: channels cannot be worked out in full/],
    ["channels=A", "A = ['#a']\nif test:\n  A.append('#b')", ["#a", "#b"], /^3: channels depends on/],
    ["channels=A", "A = ['#a']\nA.remove('#a')", ["#a"], /^2: channels depends on/],
    ["channels=['#a b', '#c']", "", ["#c"], /^2: not carried over.*not valid on IRC/],
    ["notify_events=['failture', 'worse']", "", ["worse"], /unknown event "failture"/],
    ["notify_events={'failure': 0, 'worse': 1}", "", ["worse"], /failure is turned off.*Buildbot reads only the keys/],
    ["useSASL=True", "", undefined, /useSASL has nothing to log in with/],
    ["categories=['a']", "", undefined, /categories is not an option/],
    ["authz={'': admins(), 'force': ['ann']}", "", { "": false, force: ["ann"] }, /authz cannot be worked out/],
    ["authz={('frobnicate', 'force'): True}", "", { force: true }, /unknown command "frobnicate"/],
    ["authz={'frobnicate': True}, allowForce=True", "", undefined, /unknown command/],
    ["authz=A", "A = {}\nif test:\n  A['!'] = True", { "!": false }, /nobody has what this line of authz grants/],
    ["allowForce=True if test else False", "", undefined, /nobody has what this line of allowForce grants/],
  ])("%s after %j", (more, preamble, value, mark) => {
    const { network, marks, yaml } = withArguments(more, preamble);
    expect(network?.[more.split("=")[0] ?? ""]).toEqual(value);
    expect(marks).toContainEqual(expect.stringMatching(mark));
    expect(yaml).toMatch(/^# NOT READY TO USE/);
    expect(yaml.match(/# CHECK THIS: /g)).toHaveLength(marks.length);
  });
});

test("finds reporters under other names and in functions, and none in comments or strings", () => {
  const { plain, marks } = imported(`
from buildbot.reporters.irc import IRC as Bot
class Mine(reporters.IRC): pass
def services(NICK):
    return [Mine(HOST, NICK, ["#b"])]
HOST, NICK = "irc.libera.chat", "crier"
# reporters.IRC("old.example", "old", [])
'''reporters.IRC("older.example", "old", [])'''
BuildmasterConfig = {"buildbotURL": "https://ci.example.org", "services": [Bot(HOST, NICK, ["#a"])]}`);
  expect(plain).toEqual({
    servers: { main: { url: "https://ci.example.org" } },
    irc: {
      libera: { host: "irc.libera.chat", nick: "FILL-THIS-IN", channels: ["#b"] },
      "libera-2": { host: "irc.libera.chat", nick: "crier", channels: ["#a"] },
    },
  });
  expect(marks).toEqual([expect.stringMatching(/^4: nick cannot/)]);
});

test("a call of which nothing is known still loads, and leads nowhere", () => {
  const { plain, marks } = imported("if settings.irc:\n  reporters.IRC(**settings.irc)\nx = (");
  expect([plain.servers.main.url, plain.irc.main.host]).toEqual([
    "https://fill-this-in.invalid/",
    "fill-this-in.invalid",
  ]);
  expect(marks.join("\n")).toMatch(
    /the parser stumbles.*buildbotURL was not found.*in a branch.*more arguments.*host was not/s,
  );
});

test.each([
  ["doubles a text", `P = 'x'\n${"P = P + P\n".repeat(60)}`],
  ["doubles a list", `P = ['x']\n${"P += P\n".repeat(60)}`],
  ["holds itself", "P = []\nP.append(P)"],
  ["nests deeply", `P = ${"[".repeat(3000)}${"]".repeat(3000)}`],
  ["adds without end", `P = ${"'a' + ".repeat(20_000)}'a'`],
])("a file that %s gets a mark", (_, preamble) => {
  expect(withArguments("tags=P", preamble).marks).not.toEqual([]);
});

test("any password arrives as it was written, or is marked", () => {
  const folder = folderWith();
  const unit = fc.constantFrom(..."ab{}$#:'\"\\ *&!%é~0\u0085\u2028😀");
  const property = fc.property(fc.string({ unit, minLength: 1 }), (password) => {
    const { settings, marks } = imported(
      `${URL_LINE}\nIRC("h", "n", [], password=${JSON.stringify(password)})`,
      folder,
    );
    expect(settings.irc.h?.password?.reveal()).toBe(marks.length > 0 ? undefined : password);
    expect(marks.length > 0).toBe(/\p{Cc}/u.test(password));
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

test("whatever the arguments are, the config loads", () => {
  const folder = folderWith();
  const atom = fc.constantFrom(
    "''",
    "'a'",
    "'#a'",
    "'a,b'",
    "'force'",
    "'channel'",
    "'$'",
    "1",
    "0",
    "None",
    "True",
    "x",
    "[]",
    "{}",
    "(",
  );
  const { value } = fc.letrec<{ value: string }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      atom,
      fc
        .tuple(
          fc.constantFrom(
            "[A, B]",
            "{A: B}",
            "(A, B)",
            "A + B",
            "A % B",
            "A if x else B",
            "dict(channel=A, tags=B)",
            "[*A]",
            "{**A}",
            "A.get(B)",
          ),
          tie("value"),
          tie("value"),
        )
        .map(([form, a, b]) => form.replaceAll(/[AB]/g, (letter) => (letter === "A" ? a : b))),
    ),
  }));
  const key = fc.constantFrom(
    "host",
    "nick",
    "channels",
    "password",
    "useSASL",
    "authz",
    "allowForce",
    "notify_events",
    "tags",
  );
  const property = fc.property(fc.dictionary(key, value), (given) => {
    const list = Object.entries(given).map(([name, python]) => `${name}=${python}`);
    expect(imported(`${URL_LINE}\nIRC(${list.join(", ")})`, folder).settings.servers.main).toBeDefined();
  });
  fc.assert(property, { seed: 7, numRuns: Number(process.env.RUNS ?? 200) });
});
