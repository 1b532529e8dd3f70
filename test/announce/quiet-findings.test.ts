import { expect, test } from "vitest";
import { nextBatch } from "../../src/announce/batching.ts";
import type { Queued } from "../../src/announce/outbox.ts";
import { LINE_BYTES } from "../../src/wording/phrases.ts";
import { until } from "../support/scene.ts";
import { pushChange } from "../support/simulated-logs.ts";
import { sumFailing } from "../support/test-logs.ts";
import { by, runTests, startTriage } from "../support/triage-scene.ts";

const builders = Array.from({ length: 100 }, (_, index) => `b${index}`);

test.each(["quick", "slow"])(
  "with %s logs, a commit that breaks 100 builders is at most 6 lines anywhere",
  async (pace) => {
    const { farm, chat, clock, database, tests, takenIn, listening } = await startTriage({
      farm: { builders: [...builders, "mac"] },
      history: (farm) => builders.map((builder) => runTests(farm, builder, [], by("Cy", "c"))),
      channels: { "#regressions": { notifyEvents: ["regression"] } },
      config: {
        mergeWindow: 8,
        triage: { wait: pace === "slow" ? 0 : 2 },
        people: { ada: { emails: "ada@example.org", irc: "ada", notify: ["ping", "private"] } },
      },
    });
    const isRead = () => database.hasExaminedAll();
    const skipUntil = (holds: () => unknown) => until(() => holds() || void clock.skip(1));
    await listening();
    if (pace === "slow") farm.failRequests("503", { matching: /logs/ });
    for (const builder of builders) tests(["a"], by("Ada", "a"), builder);
    await takenIn();
    if (pace === "slow") await skipUntil(() => database.value("SELECT count(*) FROM outbox") === 0);
    farm.heal();
    if (pace === "slow") clock.skip(30);
    await until(isRead);
    await skipUntil(database.isAllTold);

    for (const place of ["#dev", "#regressions", "ada"]) {
      const lines = chat.told(place);
      expect(lines.length, lines.join("\n")).toBeLessThanOrEqual(6);
      expect(lines.join("\n")).toMatch(/gdb.t\/t.exp: a.*(cc ada|yours is a suspect)/s);
    }
    const followUps = chat.told().filter((line) => / #2: |looked into/.test(line));
    expect(followUps.length).toBeLessThanOrEqual(1);
  },
);

test("findings that trickle in for two minutes are at most 6 lines", () => {
  const news = { type: "summary", at: 0, since: 0, message: { lines: [] } } as const;
  let queue = builders.map((subject, id): Queued => {
    const told = { waiting: new Set<string>(), toldAlone: new Set<string>(), toldMerged: new Set<string>() };
    return { id, subject, kind: "broke", news, readyAt: 3000 + id * 1200, awaited: 0, heldUntil: 0, ...told };
  });
  const lastTold = new Map();
  let lines = 0;
  for (let now = 0; queue.length > 0; now += 100) {
    const ready = queue.filter(({ readyAt = 0 }) => readyAt <= now);
    const next = nextBatch(ready, { destination: "here", lastTold, mergeWindowMs: 8000, now });
    if (!("items" in next)) continue;
    lines++;
    queue = queue.filter((queued) => !next.items.includes(queued));
    lastTold.set(next.kind, { at: now, subject: undefined });
  }
  expect(lines).toBeLessThanOrEqual(6);
});

test("long names give way, so that an announcement and each line of why is one line on IRC", async () => {
  const builder = "clang-x86_64-debian-fast-with-expensive-checks";
  const { farm, run, lines, ask } = await startTriage({ farm: { builders: [builder] } });
  const names = (kind: string) => [1, 2, 3, 4].map((number) => `${kind} ${number} ${"of a long name ".repeat(8)}end`);
  const step = "ninja check-all with sanitizers and the expensive checks turned on, in the second stage";
  run("failure", { step, log: sumFailing(...names("known")) }, builder);
  run("failure", { step, log: sumFailing(...names("known"), ...names("old")) }, builder);
  for (const name of ["Adalberta Okafor-Smith", "Dagný Jónsdóttir"]) pushChange(farm, by(name));
  run("failure", { step, log: sumFailing("a", ...names("known"), ...names("old"), ...names("new")) }, builder);
  run("failure", { step, log: sumFailing(...names("known"), ...names("old"), ...names("newer")) }, builder);
  const said = [...(await lines()), ...(await ask(`why ${builder} #3`))];
  expect(said[2]).toMatch(/5 new .* \(3 suspects, by .*\) · http\S+builds\/3$/);
  expect(said.filter((line) => Buffer.byteLength(line) > LINE_BYTES)).toEqual([]);
});
