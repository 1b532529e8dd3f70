// surface.txt lists what releases have offered, and none of that may go. To add to it at a release, run this test with
// PIN=1, and with BUILDCRIER set to that release's dist/cli/main.js if it is not this one's.
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { call } from "../http/start-site.ts";
import { runBuiltBot, SHIPPED_EXECUTABLE } from "../support/built-bot.ts";
import { freePort } from "../support/free-port.ts";
import { folderWith, runCommand } from "../support/run-command.ts";
import { until } from "../support/scene.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { sumFailing } from "../support/test-logs.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";

const PINNED = new URL("surface.txt", import.meta.url);
const inPackage = (path: string) => new URL(`../../${path}`, pathToFileURL(SHIPPED_EXECUTABLE));
const read = (path: string) => readFileSync(inPackage(path), "utf8");
const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found = ""]) => found);

/** The path of each field, as in `.broken.rows[].builder`. */
function fieldsOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [path];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`));
}

/** Other tests hold the JSON Schema to the code that reads the config. */
function configKeys() {
  const schema = JSON.parse(read("config/buildcrier.schema.json"));
  const keysOf = (node, path: string): string[] => {
    if (typeof node !== "object" || node === null) return [];
    const referred = node.$ref
      ?.split("/")
      .slice(1)
      .reduce((parent, key) => parent[key], schema);
    const alike = [referred, node.items, node.additionalProperties, ...(node.anyOf ?? []), ...(node.allOf ?? [])];
    return [
      ...alike.flatMap((other) => keysOf(other, path)),
      ...Object.entries(node.properties ?? {}).flatMap(([key, own]) => [
        `${path}${key}`,
        ...keysOf(own, `${path}${key}.`),
      ]),
    ];
  };
  return keysOf(schema, "key ");
}

/** Another test holds the table in the docs to the commands. */
function chatCommands() {
  const usages = all(read("docs/commands.md"), /^\| `(.+?)` \|.*\| (?:yes|no) \|$/gm);
  return usages.flatMap((usage) =>
    usage.split(/ |\\\|/).map((word) => `command ${usage.split(" ")[0]} ${word.replace(/[[\]]/g, "")}`),
  );
}

async function commandLine() {
  const folder = folderWith({ "old.sum": sumFailing("a"), "new.sum": sumFailing("b") });
  const output = async (...args: string[]) => (await runCommand(folder, args)).stdout;
  const help = await output("--help");
  const flags = all(help, /^ {2}([a-z]+) \[options\]/gm);
  const names = all(help.split("Commands:")[1] ?? "", /^ {2}([a-z]+)/gm);
  const lines = names.map((name) => `subcommand ${name}`);
  for (const name of flags)
    lines.push(...all(await output(name, "--help"), /^ +(?:-\w, )?(--[\w-]+)/gm).map((flag) => `flag ${name} ${flag}`));
  return [...lines, ...fieldsOf(JSON.parse(await output("compare", "--json", "old.sum", "new.sum")), "compare ")];
}

function exported() {
  const names = all(read("dist/index.d.ts"), /\{(.*?)\}/gs).flatMap((list) => all(list, /(\w+)\s*(?:,|$)/g));
  const types = ["chat", "command", "start"].flatMap((file) =>
    all(read(`dist/api/${file}.d.ts`), /^ +(?:readonly )?(\w+)\??[:(]/gm).map((member) => `${file}.${member}`),
  );
  return [...names, ...types].map((name) => `export ${name}`);
}

async function whileRunning() {
  const [farm, hook, port] = [
    await forThisTest(startSimulatedFarm()),
    await forThisTest(startWebhookReceiver()),
    await freePort(),
  ];
  const notifyEvents = ["finished", "worker", "change"];
  const bot = runBuiltBot({
    mergeWindow: 0,
    triage: { wait: "30s" },
    http: { port },
    servers: { main: { url: farm.url } },
    webhooks: { all: { url: hook.url, format: "json", notifyEvents, showBlameList: true } },
  });
  onTestFinished(bot.close);
  await until(() => farm.subscriptions().length > 0 && farm.requests.paths.some((path) => path.includes("/changes")));
  const hasTold = (text: string) => until(() => hook.calls.some(({ body }) => body.includes(text)));
  runTests(farm, "mac", [], by("Bob", "1"));
  runTests(farm, "linux", [], by("Bob", "1"));
  runTests(farm, "linux", ["a"], by("Ada", "2"));
  await Promise.all([hasTold("broke"), hasTold("pushed")]);
  await farm.disconnectWorker("w1");
  farm.reportMissing("w1");
  await hasTold("is missing");

  const text = async (path: string, body?: string) => (await call(port, path, { body })).text;
  const routes = await Promise.all(
    ["/", "/healthz", "/readyz"].map(async (path) => `route ${path} ${(await call(port, path)).status}`),
  );
  const metrics = await text("/metrics");
  return [
    ...routes,
    ...all(metrics, /^# TYPE (.+)$/gm).map((type) => `metric ${type}`),
    ...[...metrics.matchAll(/^(\w+)\{(.+)\}/gm)].flatMap(([, name, labels]) =>
      all(labels, /(\w+)="/g).map((label) => `label ${name} ${label}`),
    ),
    ...fieldsOf(JSON.parse(await text("/api/v1/status")), "status "),
    ...fieldsOf(JSON.parse(await text("/api/v1/advise?base=2222222", sumFailing("a", "b"))), "advise "),
    ...fieldsOf(hook.payloads(), "webhook "),
  ];
}

test("all that a release offered to programs, configs and scripts is still there", { timeout: 90_000 }, async () => {
  const offered = new Set([
    ...configKeys(),
    ...chatCommands(),
    ...exported(),
    ...(await commandLine()),
    ...(await whileRunning()),
  ]);
  const pinned = readFileSync(PINNED, "utf8").split("\n").filter(Boolean);
  if (process.env.PIN) writeFileSync(PINNED, `${[...new Set([...pinned, ...offered])].sort().join("\n")}\n`);
  expect(pinned.length).toBeGreaterThan(500);
  expect(pinned.filter((line) => !offered.has(line))).toEqual([]);
});
