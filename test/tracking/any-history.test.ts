import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { DEFAULT_FLAPPING } from "../../src/model/flapping.ts";
import { eventsOf } from "../../src/model/news.ts";
import type { Result } from "../../src/model/result.ts";
import { settingsFromUrls } from "../../src/settings.ts";
import { IN_MEMORY, openDatabase } from "../../src/store/open.ts";
import { Store } from "../../src/store/store.ts";
import { recordFinish } from "../../src/tracking/recorder.ts";
import { Tracker } from "../../src/tracking/tracker.ts";
import { referenceEvents } from "../support/reference.ts";
import { testRuntime } from "../support/runtime.ts";

const RESULTS: Result[] = ["success", "warnings", "failure", "exception", "cancelled", "retry", "skipped"];

const settings = settingsFromUrls({ server: "http://127.0.0.1:1/" }, { env: {}, commandNames: [] });

const histories = fc
  .array(
    fc.record({
      builder: fc.constantFrom("1", "2"),
      branch: fc.constantFrom("main", "release", "refs/pull/1/merge"),
      result: fc.constantFrom(...RESULTS),
      lateness: fc.nat(6),
    }),
    { maxLength: 40, size: "max" },
  )
  .map((builds) =>
    builds
      .map((build, index) => ({ ...build, number: index + 1 }))
      .sort((a, b) => a.number + a.lateness - (b.number + b.lateness)),
  );

/** Making a database costs far more than playing a history, so all share one, each as a server of its own. */
const database = openDatabase(IN_MEMORY);
afterAll(() => database.close());
let played = 0;

/** Records builds as the tracker does, with no server behind it, and gives the news of each. */
function newsOf(
  history: typeof histories extends fc.Arbitrary<infer Value> ? Value : never,
  flapping?: typeof DEFAULT_FLAPPING,
) {
  const { runtime } = testRuntime();
  const store = new Store(database, runtime);
  const rules = () => ({ flapping, summariseAfterMs: 0 });
  const tracker = new Tracker(
    { rules, isWanted: () => false, findInfrastructure: async () => undefined },
    store,
    runtime,
  );
  const followers = tracker.configure({ [`server${++played}`]: settings.servers.main });
  const news = followers.flatMap(({ farm }) =>
    history.map(({ builder, branch, result, number }, at) => {
      const source = {
        codebase: "",
        branch,
        revision: `r${number}`,
        project: "",
        repository: "",
        hasPatch: false,
      };
      const build = {
        id: number,
        builderId: Number(builder),
        number,
        queueId: number,
        url: "",
        startedAt: 0,
        end: { at, result, cause: "" },
      };
      return recordFinish(farm, { build, origin: { sources: [source], isScheduled: true } }, "newer");
    }),
  );
  store.writer.close();
  return news;
}

test("any results, branches and finishing order give the events of the plain reference", () => {
  fc.assert(
    fc.property(histories, (history) => {
      const events = newsOf(history).map((news) => eventsOf(news).sort());
      expect(events).toEqual(referenceEvents(history));
    }),
    { seed: 20_261, numRuns: 300 },
  );
});

test("with flapping on, a lane's colour as last told is its true colour whenever it is not flapping", () => {
  const isRed = (result?: Result) => result === "failure" || result === "exception";
  const oneLane = fc
    .array(fc.constantFrom<Result>("success", "failure"), { minLength: 20, maxLength: 60, size: "max" })
    .map((results) =>
      results.map(
        (result, index) => ({ builder: "1", branch: "main", result, lateness: 0, number: index + 1 }) as const,
      ),
    );
  let flaps = 0;
  fc.assert(
    fc.property(oneLane, (history) => {
      let told = isRed(history[0]?.result);
      let isQuiet = false;
      for (const news of newsOf(history, DEFAULT_FLAPPING)) {
        const isTransition = eventsOf(news).some((event) => event === "problem" || event === "recovery");
        if (news.flapping?.phase === "began") [isQuiet, flaps] = [true, flaps + 1];
        if (isQuiet) expect(isTransition).toBe(false);
        if (news.flapping?.phase === "settled") isQuiet = false;
        if (isTransition || news.flapping?.phase === "settled") told = isRed(news.build.end?.result);
        if (!isQuiet) expect(told).toBe(isRed(news.build.end?.result));
      }
    }),
    { seed: 20_262, numRuns: 100 },
  );
  expect(flaps).toBeGreaterThan(20);
});
