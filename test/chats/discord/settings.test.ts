import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { discordChannelKeys, discordKeys } from "../../../src/chats/discord/settings.ts";
import { audienceKeys } from "../../../src/config/audience.ts";
import { faults, load, SERVERS } from "../../config/support.ts";
import { context } from "./start-chat.ts";

const page = readFileSync(new URL("../../../docs/discord.md", import.meta.url), "utf8");
const withEntry = (keys: string) => `discord:\n  team: {${keys}}\n${SERVERS}`;

test("ids typed as bare numbers keep all their digits", () => {
  const [a, b] = ["920000000000000001", "18446744073709551615"];
  const keys = `channels: [${a}, {channel: ${b}}], guilds: ${a}, dm_users: [${b}], authz: {force: ${a}}`;
  expect(load(withEntry(`token: t, ${keys}`)).discord.team).toMatchObject({
    channels: [{ id: a }, { id: b }],
    guilds: [a],
    dmUsers: [b],
    authz: new Map([["force", [{ people: [a], builders: [] }]]]),
  });
});

test("a channel's keys replace the entry's, and an API's version is dropped", () => {
  const channel = "{channel: 920000000000000001, notifyEvents: [finished]}";
  const keys = `token: t, api: "http://127.0.0.1:1/api/v10/", tags: [a], notifyEvents: [problem], channels: [${channel}]`;
  expect(load(withEntry(keys)).discord.team).toMatchObject({
    api: "http://127.0.0.1:1/api",
    channels: [{ audience: { notifyEvents: ["finished"], tags: ["a"] } }],
  });
});

test.each([
  ["token: t", /channels is missing/],
  ["channels: []", /token is missing/],
  ["token: Bot hunter2, channels: []", /token is not a bot token(?!.*hunter2)/],
  ["token: t, channels: [dev]", /channels\[0\] is not an id.*Copy Channel ID/],
  ["token: t, channels: [9.2e17]", /is not an id/],
  ["token: t, channels: [920000000000000001, 920000000000000001]", /channels\[1\] lists \d+ a second time/],
  ["token: t, channels: [], authz: {force: [alice]}", /lists "alice", which is not an id/],
  ['token: t, channels: [], authz: {force: ["role:admins"]}', /lists "role:admins"/],
  ['token: t, channels: [], api: "http://discord.example/api"', /unencrypted/],
  ["token: t, channels: [], api: discord", /not the address of an API/],
])("{%s} is refused", (keys, fault) => {
  expect(faults(withEntry(keys))).toEqual([expect.stringMatching(fault)]);
});

test("the page lists every key, and its first example loads", () => {
  const table = page.split(/^## /m).find((section) => section.startsWith("Keys\n")) ?? "";
  const keys = Object.keys({ ...discordKeys(context), ...discordChannelKeys(context) });
  const listed = [...table.matchAll(/^\| `(\w+)` \|/gm)].map(([, key]) => key);
  expect(listed.sort()).toEqual(keys.filter((key) => !(key in audienceKeys(context))).sort());

  const [, example = ""] = /```yaml\n(.*?)```/s.exec(page) ?? [];
  expect(load(example, { env: { DISCORD_TOKEN: "t" } }).discord.team?.channels).toHaveLength(1);
});
