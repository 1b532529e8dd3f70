import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { authorsKeys, listKeys, mailKeys } from "../../../src/chats/mail/settings.ts";
import { webhookKeys } from "../../../src/chats/webhook/settings.ts";
import { audienceKeys } from "../../../src/config/audience.ts";
import { load, SERVERS } from "../../config/support.ts";

const context = { env: {}, directory: ".", commandNames: [], serverNames: [] };
const page = (name: string) => readFileSync(new URL(`../../../docs/${name}.md`, import.meta.url), "utf8");

test.each<[string, string, Record<string, { parse(input: unknown): unknown }>]>([
  ["mail", "Server keys", mailKeys(context)],
  ["mail", "List keys", listKeys(context)],
  ["mail", "Author keys", authorsKeys(context)],
  ["webhooks", "Keys", webhookKeys(context)],
])("in %s.md, the table under %s has the keys of its schema, and their defaults", (name, heading, schemas) => {
  const section = page(name)
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  const rows = [...(section ?? "").matchAll(/^\| `(\w+)` \|[^|]+\| (?:`([^`]+)` \|)?/gm)];
  expect(rows.map(([, key]) => key)).toEqual(Object.keys(schemas).filter((key) => !(key in audienceKeys(context))));
  for (const [, key = "", given] of rows)
    if (given) expect(schemas[key]?.parse(given)).toBe(schemas[key]?.parse(undefined));
});

test.each(["mail", "webhooks"] as const)("the example in %s.md loads", (name) => {
  const env = { SMTP_PASSWORD: "x", HOOK_URL: "https://example.org/", HOOK_SECRET: "x".repeat(16) };
  const [, example] = /```yaml\n(.*?)```/s.exec(page(name)) ?? [];
  expect(load(SERVERS + example, { env })[name]).not.toEqual({});
});
