import { readdirSync, readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { configSchema } from "../../scripts/schema/config-schema.ts";
import { faults, load, SERVERS, withNetwork, withServer } from "./support.ts";

const ROOT = new URL("../../", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, ROOT), "utf8");
const filesIn = (folder: string, ending: string) =>
  readdirSync(new URL(folder, ROOT), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

const schema = JSON.parse(read("config/buildcrier.schema.json"));
const ajv = new Ajv({ allowUnionTypes: true, inlineRefs: false, strictTypes: true });
const validate = ajv.compile(schema);
const complaintsAbout = (config: unknown) => (validate(config) ? "" : ajv.errorsText(validate.errors));
/** As an editor reads it: with YAML's types, and variables not filled in. */
const asEdited = (yaml: string) => parse(yaml, { merge: true, logLevel: "error" });

const examples = filesIn("config", ".yaml")
  .filter((path) => path.includes("example"))
  .map((path) => [path, read(path)]);
const quotedExamples = filesIn("docs", ".md").flatMap((path) =>
  [...read(path).matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml = ""], index) => [`${path}, ${index + 1}`, yaml]),
);

/** The docs also quote parts: some top-level keys, or some keys of a network. */
function completed(part: object) {
  const isTopLevel = Object.keys(part).every((key) => key in schema.properties);
  const network = { host: "irc.example.org", nick: "crier", ...part };
  return { ...asEdited(SERVERS), ...(isTopLevel ? part : { irc: { net: network } }) };
}

test("the shipped schema is in step with the code and the docs", () => {
  expect(schema, "Run: npm run schema").toEqual(configSchema());
});

test.each(examples)("it accepts %s", (_, yaml = "") => {
  expect(complaintsAbout(asEdited(yaml))).toBe("");
});

test("it accepts the example with its optional keys turned on", () => {
  const everything = read("config/buildcrier.example.yaml").replaceAll(/^( *)# (?= *[a-z][\w, ]*:(?: |$))/gm, "$1");
  expect(asEdited(everything)).toHaveProperty("mail.relay.authors");
  expect(complaintsAbout(asEdited(everything))).toBe("");
});

test.each(quotedExamples)("it accepts %s", (_, yaml = "") => {
  expect(complaintsAbout(completed(asEdited(yaml)))).toBe("");
});

test.each([
  "pm_to_nicks: alice\nuse_ssl: yes\nNoticeOnChannel: 1\nburst-lines: '7'",
  `port: \${PORT}\nuseSSL: \${ON}\nlineDelay: \${PORT}ms\nidentify: \${WAY}\nnotifyEvents: ["\${EVENT}"]`,
  "x-quiet: &quiet {notifyEvents: []}\nchannels: [{channel: dev, <<: *quiet, x-note: [1]}]",
  "notifyEvents: {problem, success_to_failure}",
  "notifyEvents: {problem: True, finished: 0}",
  "password: {file: secret}\nserverPassword: 1234\nuseSASL: PLAIN",
  "password:\nport: None\ntags: ~",
  "digest: {cron: 0 9 * * 1-5, time_zone: UTC}\nchannels: {Channel: dev, digest: false}",
  "authz: {force: {people: true, builders: docs}, stop: [alice, {people: bob, builders: [docs]}], '': false}",
  "lostDelay: 0.5\nfailedDelay: 1h 30m",
])("it accepts what the bot accepts: %j", (keys) => {
  const env = { PORT: "6697", ON: "yes", WAY: "nick", EVENT: "problem" };
  expect(load(withNetwork(keys), { env, files: { secret: "sesame" } }).irc.net).toBeDefined();
  expect(complaintsAbout(asEdited(withNetwork(keys)))).toBe("");
});

test.each([
  `${SERVERS}databse: bot.sqlite`,
  `${SERVERS}logLevel: loud`,
  `${SERVERS}flapping: {flip: 3}`,
  `${SERVERS}irc: {net: {host: irc.example.org, channels: dev}}`,
  "database: bot.sqlite",
  "servers: [{url: 'https://ci.example.org/'}]",
  withServer("timeout: soon"),
  withServer("headers: [a]"),
  withServer("proxy: {path: secret}"),
  withNetwork("use_sll: true"),
  withNetwork("useSSL: maybe"),
  withNetwork("use_ssl: [true]"),
  withNetwork("useSASL: scram"),
  withNetwork("port: 70000"),
  withNetwork("port: ircs"),
  withNetwork("nick: [crier]"),
  withNetwork("notifyEvents: [problme]"),
  withNetwork("notifyEvents: {problme}"),
  withNetwork("channels: [{channel: dev, branchs: main}]"),
  withNetwork("channels: [{tags: a}]"),
  withNetwork("channels:\n  - #dev"),
  withNetwork("authz: {force: {people: bob}}"),
])("it refuses what the bot refuses: %j", (yaml) => {
  expect(faults(yaml)).not.toEqual([]);
  expect(complaintsAbout(asEdited(yaml))).not.toBe("");
});

test.each([
  ["irc.password", "SASL"],
  ["irc.channels.password", "channel's key"],
  ["discord.channels.channel", "channel's id"],
  ["webhooks.timeout", "up to 10m"],
])("a key whose name recurs has the description of its own section: %s", (path, words) => {
  expect(schema.definitions[`config.${path}`].description).toContain(words);
});
