import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { channelKeys, ircKeys } from "../../src/chats/irc/settings.ts";
import { CHAT_KINDS } from "../../src/chats/kinds.ts";
import { audienceKeys } from "../../src/config/audience.ts";
import { grantKeys } from "../../src/config/authz.ts";
import { personKeys } from "../../src/config/people.ts";
import { digestKeys, quietHoursKeys } from "../../src/config/schedule.ts";
import { httpKeys } from "../../src/http/settings.ts";
import { autoBisectKeys, incidentKeys } from "../../src/incidents/settings.ts";
import { buildbotKeys } from "../../src/servers/buildbot/settings.ts";
import { flappingKeys, rootKeys, sharedServerKeys } from "../../src/settings.ts";
import { infrastructureKeys, triageKeys } from "../../src/triage/settings.ts";
import { commandNames, load } from "./support.ts";

const page = readFileSync(new URL("../../docs/configuration.md", import.meta.url), "utf8");
const context = { env: {}, directory: ".", commandNames, serverNames: [] };
const audience = audienceKeys(context);
const withoutAudience = (keys: object) =>
  Object.fromEntries(Object.entries(keys).filter(([key]) => !(key in audience)));

const TABLES: [string, Record<string, { parse(input: unknown): unknown }>][] = [
  ["Top level", rootKeys(context)],
  ["Flapping", flappingKeys],
  ["Triage", triageKeys],
  ["Infrastructure patterns", infrastructureKeys],
  ["Incidents", incidentKeys],
  ["Automatic bisecting", autoBisectKeys],
  ["Quiet hours", quietHoursKeys],
  ["People", personKeys(CHAT_KINDS)],
  ["HTTP", httpKeys(context)],
  ["Digest", digestKeys],
  ["Servers", { ...buildbotKeys(context), ...sharedServerKeys }],
  ["IRC networks", withoutAudience(ircKeys(context))],
  ["Channels", withoutAudience(channelKeys(context))],
  ["Audience", audience],
  ["Limiting a grant to builders", grantKeys],
];

function rowsUnder(heading: string) {
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`)) ?? "";
  const rows = section.matchAll(/^\| `(\w+)` \|[^|]+\| (?:`([^`]+)` \|)?/gm);
  return [...rows].map(([, key = "", literalDefault]) => ({ key, literalDefault }));
}

test.each(TABLES)("the table under %s has the keys of its schema, and their defaults", (heading, schemas) => {
  const rows = rowsUnder(heading);
  expect(rows.map(({ key }) => key).sort()).toEqual(Object.keys(schemas).sort());
  for (const { key, literalDefault } of rows.filter((row) => row.literalDefault !== undefined)) {
    // An audience's flags get their default, false, only once a channel has inherited from its network.
    expect(schemas[key]?.parse(literalDefault), key).toEqual(schemas[key]?.parse(undefined) ?? false);
  }
});

test("the first example loads", () => {
  const [, example = ""] = /```yaml\n(.*?)```/s.exec(page) ?? [];
  expect(load(example).irc.libera?.channels).toHaveLength(1);
});
