import fc from "fast-check";
import { expect, test } from "vitest";
import { nextBatch } from "../../src/announce/batching.ts";
import type { Queued } from "../../src/announce/outbox.ts";
import { headline, startScene, until } from "../support/scene.ts";

const changes = { notifyEvents: ["problem", "recovery"], config: { mergeWindow: 8 } } as const;
const green = { history: (farm) => farm.seedHistory({ buildsPerBuilder: 1 }) } satisfies Parameters<
  typeof startScene
>[0];
const names = Array.from({ length: 100 }, (_, index) => `b${index + 1}`);

test("the first break goes out at once, and those of other builders follow as one line", async () => {
  const { farm, chat, clock, database, takenIn, lines } = await startScene({
    ...changes,
    ...green,
    showBlameList: true,
    config: { mergeWindow: 60, triage: { wait: 30 } },
    farm: { builders: names },
  });
  const commit = { revision: "a87b2c4".padEnd(40, "f"), author: "Ada <ada@example.org>" };
  farm.run("b1", "failure", commit);
  await until(() => chat.told().length === 1);
  for (const name of names.slice(1)) farm.run(name, "failure", commit);
  await takenIn();
  await until(database.hasExaminedAll);
  expect(chat.told()).toHaveLength(1);
  clock.skip(60);
  expect(await lines()).toEqual([
    expect.stringMatching(/^b1 #2 broke: test failed · main a87b2c4 by Ada · http/),
    expect.stringMatching(
      /^a87b2c4 broke 99 more builders \(b2 #2, b3 #2, .*, \+\d+\), all with test failed · by Ada · http/,
    ),
  ]);
});

test("successive transitions of one lane are neither merged nor kept back", async () => {
  const { farm, headlines } = await startScene({ ...changes, config: { mergeWindow: "1h" } });
  await farm.finish("linux", "success", "failure", "success", "failure");
  expect(await headlines()).toEqual([
    "linux #2 broke: test failed",
    "linux #3 recovered after 1 failed build",
    "linux #4 broke: test failed",
  ]);
});

test("a recovery never overtakes the break that is being kept back", async () => {
  const { farm, chat, clock, takenIn, headlines } = await startScene({
    ...changes,
    ...green,
    config: { mergeWindow: 60 },
  });
  await farm.finish("linux", "failure");
  await until(() => chat.told().length === 1);
  await farm.finish("mac", "failure", "success");
  await takenIn();
  clock.skip(60);
  expect(await headlines()).toEqual([
    "linux #2 broke: test failed",
    "mac #2 broke: test failed",
    "mac #3 recovered after 1 failed build",
  ]);
});

test("breaks by different commits are merged without blaming one of them", async () => {
  const { farm, chat, takenIn, lines } = await startScene({ ...changes, ...green });
  chat.goDown();
  await farm.finish("linux", "failure");
  await (await farm.start("mac")).end("failure", "compile");
  await takenIn();
  chat.comeUp();
  expect(await lines()).toEqual([`2 builders broke (linux #2, mac #2) · ${farm.url}#/builders/1/builds/2`]);
});

test("a watched build keeps its own line", async () => {
  const { farm, chat, answer, takenIn, lines } = await startScene({ ...changes, ...green });
  const build = await farm.start("windows");
  await answer("watch windows");
  chat.goDown();
  for (const builder of ["linux", "mac"]) await farm.finish(builder, "failure");
  await build.end("failure");
  await takenIn();
  chat.comeUp();
  expect((await lines()).map(headline)).toEqual([
    "2 builders broke (linux #2, mac #2), all with test failed",
    "windows #2 broke: test failed",
  ]);
});

/** Plays arrivals against the rule, with a chat that takes no time. */
function play(arrivals: { at: number; subject: string; kind: string }[]) {
  const news = { type: "summary", since: 0, message: { lines: [] } } as const;
  const all = arrivals.map(
    ({ at, ...labels }, id): Queued => ({
      id,
      ...labels,
      news: { ...news, at },
      awaited: 0,
      heldUntil: 0,
      waiting: new Set(),
    }),
  );
  const lastTold = new Map();
  const messages: { at: number; items: readonly Queued[] }[] = [];
  const told = new Set<Queued>();
  for (let now = 0; told.size < all.length; ) {
    const queue = all.filter((queued) => queued.news.at <= now && !told.has(queued));
    const next = nextBatch(queue, { destination: "here", lastTold, mergeWindowMs: 8000, now });
    if ("waitUntil" in next) {
      now = Math.min(next.waitUntil, ...all.map((queued) => queued.news.at).filter((at) => at > now));
      continue;
    }
    messages.push({ at: now, items: next.items });
    for (const queued of next.items) told.add(queued);
    lastTold.set(next.kind, { at: now, subject: next.items.length === 1 ? next.items[0].subject : undefined });
  }
  return messages;
}

test("however 100 breaks fall within half a minute, they are at most 6 lines, out within 10 s of the last", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(30_000), { minLength: 100, maxLength: 100 }), (times) => {
      const messages = play(
        times.sort((a, b) => a - b).map((at, index) => ({ at, subject: `b${index}`, kind: "broke" })),
      );
      expect(messages.length).toBeLessThanOrEqual(6);
      expect(messages[0]?.at).toBe(times[0]);
      expect((messages.at(-1)?.at ?? 0) - Math.max(...times)).toBeLessThanOrEqual(10_000);
    }),
    { seed: 31, numRuns: 100 },
  );
});

test("any news is told in order within its subject, never merged with its own subject, and within one window", () => {
  const arrival = fc.record({
    at: fc.nat(40_000),
    subject: fc.constantFrom("a", "b", "c", "d"),
    kind: fc.constantFrom("broke", "recovered"),
  });
  fc.assert(
    fc.property(fc.array(arrival, { minLength: 1, maxLength: 40, size: "max" }), (arrivals) => {
      const lastId = new Map<string, number>();
      for (const { at, items } of play(arrivals.sort((a, b) => a.at - b.at))) {
        expect(new Set(items.map(({ subject }) => subject)).size).toBe(items.length);
        expect(new Set(items.map(({ kind }) => kind)).size).toBe(1);
        for (const { id, subject, news } of items) {
          expect(id).toBeGreaterThan(lastId.get(subject) ?? -1);
          expect(at - news.at).toBeLessThanOrEqual(8000);
          lastId.set(subject, id);
        }
      }
    }),
    { seed: 32, numRuns: 200 },
  );
});

test("a lane that flips 6 times in 10 verdicts is called flapping once, and its state is told when it settles", async () => {
  const { farm, restart, headlines } = await startScene({
    ...changes,
    config: { flapping: true },
    channels: { "#breaks": { notifyEvents: ["problem"] } },
  });
  const flip = () => farm.finish("linux", "failure", "success");
  await farm.finish("linux", "success");
  for (let count = 0; count < 4; count++) await flip();
  await headlines();
  await restart(flip);
  await farm.finish("linux", "failure", "failure", "failure", "failure", "failure", "failure");
  const flapping = "linux #7 is flapping, 6 flips in 7 builds; quiet until it settles. This one completed successfully";
  const settled = "linux #15 has settled: it failed, 4 builds in a row";
  expect((await headlines()).slice(4)).toEqual(["linux #6 broke: test failed", flapping, settled]);
  expect((await headlines("#breaks")).slice(3)).toEqual([flapping, settled]);
});

test("a batch's newest commit is not said to have broken builders whose suspects are still being read", async () => {
  const builders = names.slice(0, 40);
  const { farm, chat, listening, lines } = await startScene({
    ...changes,
    ...green,
    showBlameList: true,
    config: { mergeWindow: "200ms", triage: { wait: 0 } },
    farm: { builders: [...builders, "mac"] },
  });
  await listening();
  farm.delayRequests(400);
  for (const digit of ["a", "b"]) await farm.push({ revision: digit.repeat(40) });
  await farm.pushToAll({ revision: "c".repeat(40) }, "failure");
  await until(() => chat.told().some((line) => / builders /.test(line)));
  farm.delayRequests(0);
  expect((await lines()).filter((line) => /^c{7} broke|c{7} by/.test(line))).toEqual([]);
});

test("one suspect is not named for a line that also has a builder with too many to name", async () => {
  const { farm, chat, clock, database, takenIn, lines } = await startScene({
    ...changes,
    ...green,
    showBlameList: true,
    config: { mergeWindow: 60, triage: { wait: 30, maxSuspects: 2 } },
  });
  farm.run("mac", "failure");
  await until(() => chat.told().length === 1);
  for (let count = 0; count < 3; count++) farm.run("linux", "success");
  const commit = { revision: "c".repeat(40) };
  for (const builder of ["linux", "windows"]) farm.run(builder, "failure", commit);
  await takenIn();
  await until(database.hasExaminedAll);
  clock.skip(60);
  expect((await lines())[1]).toMatch(/^2 more builders broke .* · ccccccc \(5 suspect commits\) · http/);
});
