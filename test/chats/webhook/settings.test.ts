import { expect, test } from "vitest";
import { faults, load, SERVERS } from "../../config/support.ts";

const url = "https://chat.example.org/hooks/hunter2";
const config = (keys: object) => `${SERVERS}webhooks: {team: ${JSON.stringify({ url, format: "json", ...keys })}}`;

test("the address may come from a file, and is not shown", () => {
  const { team } = load(config({ url: { file: "hook" } }), { files: { hook: `${url}\n` } }).webhooks;
  expect(team?.url.reveal()).toBe(url);
  expect(JSON.stringify(team)).not.toContain("hunter2");
});

test.each([
  [{}, {}, "http://proxy.test:3128"],
  [{}, { NO_PROXY: "example.org" }, undefined],
  [{ proxy: false }, {}, undefined],
])("with %j, HTTPS_PROXY and %j, the proxy is %s", (keys, more, proxy) => {
  const env = { HTTPS_PROXY: "proxy.test:3128", ...more };
  expect(load(config(keys), { env }).webhooks.team?.proxy?.reveal()).toBe(proxy);
});

test.each([
  [{ url: "chat.example.org/hunter2" }, "url is not a web address"],
  [{ url: "file:///hunter2" }, "url is not a web address"],
  [{ url: "https://[hunter2" }, "url is not a web address"],
  [{ format: null }, "format is missing"],
  [{ format: "teams" }, "format is not a known choice"],
  [{ secret: "hunter2" }, "secret is too short"],
  [{ secret: "whsec_hunter2!" }, "secret starts with whsec_, but the rest is not base64"],
  [{ format: "slack", secret: "hunter2".repeat(3) }, "secret signs only the json format"],
])("%j is refused, and no secret is quoted", (keys, fault) => {
  const found = faults(config(keys));
  expect(found).toEqual([expect.stringContaining(`webhooks.team.${fault}`)]);
  expect(found.join()).not.toContain("hunter2");
});
