import { readFileSync } from "node:fs";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { jsonPayload } from "../../../src/chats/webhook/json-format.ts";
import { DEFAULT_AUDIENCE } from "../../../src/model/audience.ts";
import type { News } from "../../../src/model/news.ts";
import { until } from "../../support/scene.ts";
import { pushChange, runWithLog } from "../../support/simulated-logs.ts";
import { answering } from "../../support/webhook-receiver.ts";
import { startWebhook, startWebhookScene } from "./start-webhook.ts";

const page = readFileSync(new URL("../../../docs/webhooks.md", import.meta.url), "utf8");
const revision = "a87b2c4".padEnd(40, "f");
const ID = expect.stringMatching(/^[0-9a-f]{32}$/);
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);

test("a break is as the example in the docs has it", async () => {
  const { farm, payloads } = await startWebhookScene({ format: "json", showBlameList: true }, { history() {} });
  runWithLog(farm, "linux", "success", { results: { parses: true } });
  const commit = { revision, author: "Ada <ada@example.org>", comments: "Speed up the parser" };
  runWithLog(farm, "linux", "failure", { results: { parses: false }, commit });
  const example = (/```json\n(.*?)```/s.exec(page)?.[1] ?? "").replaceAll("https://ci.example.org/", farm.url);
  const expected = JSON.parse(example, (key, value) => (key === "id" ? ID : /^at$|At$/.test(key) ? TIME : value));
  expect(await payloads()).toEqual([expected]);
});

test("a start has no result yet, and authors are left out unless asked for", async () => {
  const { farm, payloads } = await startWebhookScene({ format: "json", notifyEvents: ["started", "problem"] });
  const build = await farm.start("linux");
  await payloads();
  await build.end("failure");
  expect((await payloads()).flatMap(({ news }) => news)).toMatchObject([
    { events: ["started"], result: null, finishedAt: null },
    { result: "failure", authors: [], findings: { suspects: null } },
  ]);
});

test("a push lists its commits, with names but no addresses", async () => {
  const { farm, receiver, listening } = await startWebhookScene({ format: "json", notifyEvents: ["change"] });
  await listening();
  const url = "https://git.example.org/a87b2c4";
  pushChange(farm, { revision, author: "Ada <ada@example.org>", comments: "Tidy up", revlink: url, project: "app" });
  const pushes = () => receiver.payloads().flatMap(({ news }) => news.filter(({ project }) => project === "app"));
  await expect.poll(pushes).toEqual([
    {
      ...{ id: ID, type: "change", at: TIME, server: "main", events: ["change"] },
      ...{ kind: "commit", project: "app", branch: "main", count: 1, authors: ["Ada"] },
      commits: [{ revision, author: "Ada", subject: "Tidy up", url }],
    },
  ]);
});

test.each([
  [
    { type: "worker", server: "main", at: 0, workerId: 1, name: "arm-1", isMissing: true },
    { server: "main", events: ["worker"], worker: "arm-1", missing: true },
  ],
  [
    { type: "server", server: "main", at: 0, isReachable: false, downSince: 0, cause: "It is down." },
    { server: "main", reachable: false, downSince: TIME, cause: "It is down." },
  ],
  [{ type: "summary", at: 0, since: 0, message: { lines: [] } }, { since: TIME }],
  [{ type: "digest", at: 0, message: { lines: [] } }, {}],
  [{ type: "of the future", server: "main", at: 0, internal: 1 }, { server: "main" }],
])("news of the type $0.type has its own keys and no others", (news, details) => {
  expect(jsonPayload({ lines: [["a\nb"], ["c"]], news: [news as News] }, "1", DEFAULT_AUDIENCE)).toEqual({
    version: 1,
    id: "1",
    text: "a b\nc",
    news: [{ id: ID, type: news.type, at: TIME, ...details }],
  });
});

test.each([
  ["base64", `whsec_${btoa("0123456789abcdef01234567")}`, undefined],
  ["plain", "correct horse battery", { format: "raw" } as const],
])("the Standard Webhooks library verifies a signature with a %s secret", async (_, secret, options) => {
  const { farm, receiver, payloads } = await startWebhookScene({ format: "json", secret, showBlameList: true });
  farm.run("linux", "failure", { author: "Zoë <zoe@example.org>" });
  const [payload] = await payloads();
  const { body = "", headers } = receiver.calls[0] ?? {};
  const verify = (text: string) => new Webhook(secret, options).verify(text, headers as Record<string, string>);
  expect(verify(body)).toEqual(payload);
  expect(headers?.["webhook-id"]).toBe(payload.id);
  expect(() => verify(body.replace("linux", "linus"))).toThrow("No matching signature");
});

test("without a secret there is no signature", async () => {
  const { receiver, post } = await startWebhook({ format: "json" });
  await post();
  const names = Object.keys(receiver.calls[0]?.headers ?? {}).filter((name) => name.startsWith("webhook-"));
  expect(names).toEqual(["webhook-id", "webhook-timestamp"]);
});

test("a delivery and its news keep their ids across a restart", async () => {
  const { farm, receiver, logged, restart, payloads } = await startWebhookScene({ format: "json" });
  receiver.respondWith(answering(429, "", { "retry-after": "3600" }));
  await farm.finish("linux", "failure");
  await until(() => logged.some((line) => line.includes("HTTP 429")));
  await restart(() => receiver.respondWith());
  await farm.finish("mac", "failure");

  const [first, again, next] = await payloads();
  expect(again).toEqual(first);
  expect(next.id).not.toBe(first.id);
  expect(next.news[0].id).not.toBe(first.news[0].id);
});
