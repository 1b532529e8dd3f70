import { generateKeyPairSync, X509Certificate } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { onTestFinished } from "vitest";
import type { ChatKind } from "../../src/chats/chat-kind.ts";
import { CHAT_KINDS } from "../../src/chats/kinds.ts";
import { ConfigError } from "../../src/config/config-error.ts";
import type { Environment } from "../../src/config/context.ts";
import { loadSettings, type Settings } from "../../src/settings.ts";

export const commandNames = ["status", "version", "force", "stop", "shutdown"];

interface Surroundings {
  env?: Environment;
  files?: Record<string, string | Buffer>;
}

export function folderWith(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-config-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function load(config: string | Buffer, { env = {}, files = {} }: Surroundings = {}) {
  return bySection(loadSettings(join(folderWith({ ...files, "bot.yaml": config }), "bot.yaml"), { env, commandNames }));
}

/** The settings with the options of each chat under its section and name, as the config has them. */
export function bySection(settings: Settings) {
  const entriesOf = (kind: ChatKind) =>
    settings.chats
      .filter((chat) => chat.kind === kind)
      .map(({ name, options }) => [name.slice(kind.name.length + 1), options]);
  return {
    ...settings,
    ...Object.fromEntries(CHAT_KINDS.map((kind) => [kind.section, Object.fromEntries(entriesOf(kind))])),
  };
}

/** The lines of the error, without the temporary folder before the file's name. */
export function faultsOf(attempt: () => unknown) {
  try {
    attempt();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.message.split("\n").map((line) => line.replace(/^.*?bot\.yaml/, "bot.yaml"));
  }
  throw new Error("The config was accepted.");
}

export const faults = (config: string | Buffer, surroundings?: Surroundings) =>
  faultsOf(() => load(config, surroundings));

const indent = (lines: string) => lines.replaceAll(/^/gm, "    ");

/** Three lines. */
export const SERVERS = "servers:\n  main:\n    url: https://ci.example.org/\n";

/** The keys start on line 3. */
export function withServer(keys: string) {
  return `servers:\n  main:\n${indent(keys)}\n${/^url:/m.test(keys) ? "" : "    url: https://ci.example.org/\n"}`;
}

/** The keys start on line 3, and those that are required are added unless given. */
export function withNetwork(keys: string) {
  const required = ["host: irc.example.org", "nick: crier", 'channels: ["#dev"]'];
  const added = required.filter((line) => !new RegExp(`^${line.split(" ")[0]}`, "m").test(keys));
  return `irc:\n  net:\n${indent([keys, ...added].join("\n"))}\n${SERVERS}`;
}

function present<Value>(value: Value | undefined) {
  if (value === undefined) throw new Error("Nothing by that name.");
  return value;
}

export const server = (keys: string, surroundings?: Surroundings) =>
  present(load(withServer(keys), surroundings).servers.main);

export const network = (keys: string, surroundings?: Surroundings) =>
  present(load(withNetwork(keys), surroundings).irc.net);

/** Node cannot issue certificates, so this puts a fresh key into a public one. Loading checks no signature. */
export function certificateAndKey() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "secp384r1" });
  const roots = rootCertificates.map((pem) => new X509Certificate(pem));
  const model = present(roots.find((root) => root.publicKey.asymmetricKeyDetails?.namedCurve === "secp384r1"));
  const der = Buffer.from(model.raw);
  const format = { type: "spki", format: "der" } as const;
  publicKey.export(format).copy(der, der.indexOf(model.publicKey.export(format)));
  return {
    cert: new X509Certificate(der).toString(),
    key: privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
    lockedKey: privateKey.export({ type: "pkcs8", format: "pem", cipher: "aes-128-cbc", passphrase: "x" }).toString(),
  };
}
