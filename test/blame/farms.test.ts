// `npm run test:blame` plays 1,000 farms, and `npm test` the first few.
import { afterAll, expect, test } from "vitest";
import { createDice } from "../faults/dice.ts";
import { freePort } from "../support/free-port.ts";
import { startScene, until } from "../support/scene.ts";
import { GeneratedFarm, planFarm } from "./generated-farm.ts";
import { judge, type Verdict } from "./judge.ts";
import { FLAKY_TEST, MOST_COMMITS } from "./truth.ts";

const FIRST_SEED = Number(process.env.FIRST_SEED ?? 1);
const FARMS = Number(process.env.FARMS ?? 5);
const MOVES = 45;

const people = Object.fromEntries(
  Array.from({ length: MOST_COMMITS }, (_, index) => [
    `p${index}`,
    { emails: [`p${index}@example.org`], irc: `p${index}` },
  ]),
);
const verdicts: (Verdict & { builds: number })[] = [];

test.each(Array.from({ length: FARMS }, (_, index) => FIRST_SEED + index))(
  "farm %i: nobody innocent is named, no news is false, and no break is untold",
  async (seed) => {
    const dice = createDice(`farm ${seed}`);
    const plan = planFarm(dice);
    let farm = undefined as unknown as GeneratedFarm;
    const port = await freePort();
    const { clock, lines, ask, restart, database } = await startScene({
      farm: { builders: plan.kinds, workers: plan.workers, collapseRequests: plan.collapseRequests },
      history(master) {
        farm = new GeneratedFarm(plan, master, dice);
        farm.begin();
      },
      notifyEvents: ["problem", "regression", "breakage"],
      showBlameList: true,
      channels: { "#recoveries": { notifyEvents: ["recovery"] }, "#incidents": { notifyEvents: ["incident"] } },
      config: { people, http: { port }, summaryAfter: "1d", triage: { wait: 60, maxSuspects: 100 } },
      server: dice.chance(0.7) ? {} : { useWebSocket: false, pollInterval: 1 },
    });
    const history = farm.played.length;
    for (const builder of plan.kinds) await ask(`flaky add ${builder} gdb.t/t.exp: ${FLAKY_TEST}`);

    /** A master's times are whole seconds, so each move is given its own. */
    function move() {
      clock.skip(2);
      dice.pick(
        [...Array(4).fill("push"), ...Array(9).fill("finish"), "force", "force", "rebuild", "nightly", "poll"].map(
          (name) => () => farm[name](),
        ),
      )();
    }
    async function catchUp() {
      clock.skip(2);
      await lines();
    }
    for (let count = 0; count < MOVES; count++) {
      if (dice.chance(0.03)) await restart(() => Array.from({ length: 5 }, move));
      else if (dice.chance(0.06)) await ask(`bisect i${dice.between(1, 4)}`, { in: "#incidents" });
      else move();
      await catchUp();
    }
    farm.poll(true);
    do await catchUp();
    while (farm.finish());
    await until(() => {
      clock.skip(5);
      farm.finish();
      return !database.value("SELECT 1 FROM late_blames UNION ALL SELECT 1 FROM bisections");
    });

    const incidentLines = await lines("#incidents");
    const incidents = [];
    for (const id of incidentLines.flatMap((line) => /^(i\d+) opened/.exec(line)?.[1] ?? []))
      incidents.push(await (await fetch(`http://127.0.0.1:${port}/api/v1/incidents/${id}`)).json());
    const heard = { breaks: await lines(), recoveries: await lines("#recoveries"), incidentLines, incidents };
    const verdict = judge(farm.played, heard, history);
    verdicts.push({
      ...verdict,
      missed: verdict.missed.map((one) => `farm ${seed}: ${one}`),
      builds: farm.played.length,
    });
    if (process.env.SHOW)
      console.log(
        [
          ...farm.played.map(
            (one) =>
              `${one.builder} #${one.number} ${one.commit.line.repository.slice(-3)}/${one.commit.line.branch}@${one.commit.index} ${one.commit.author} ${one.commit.revision.slice(0, 7)} polled ${one.polled} ${one.isVoid ? "void" : ""} ${one.isRed ? "red" : ""} ${one.failed.map(({ check, culprit }) => `${check}:${culprit.author}`)}`,
          ),
          ...heard.breaks,
          ...heard.recoveries,
          ...incidentLines,
        ].join("\n"),
      );
    expect(verdict.faults).toEqual([]);
  },
);

test("the culprit is among the suspects in at least 99% of the breaks whose commit the master knew", () => {
  const missed = verdicts.flatMap((verdict) => verdict.missed);
  const knowable = verdicts.reduce((sum, verdict) => sum + verdict.knowable, 0);
  expect(knowable).toBeGreaterThan(FARMS);
  expect(missed.length, missed.join("\n")).toBeLessThanOrEqual(knowable / 100);
});

const sum = (of: (verdict: (typeof verdicts)[number]) => number) => verdicts.reduce((total, one) => total + of(one), 0);

test("a cause is on average at most 1.2 incidents", () => {
  expect(sum(({ incidents }) => incidents) / sum(({ causes }) => causes)).toBeLessThanOrEqual(1.2);
});

afterAll(() => {
  const figures = {
    farms: verdicts.length,
    builds: sum(({ builds }) => builds),
    breaks: sum(({ breaks }) => breaks),
    faults: sum(({ faults }) => faults.length),
    "breaks whose commit the master knew": sum(({ knowable }) => knowable),
    "of those, culprit not named": sum(({ missed }) => missed.length),
    "wrong merges that no build could show": sum(({ indistinguishable }) => indistinguishable.length),
    causes: sum(({ causes }) => causes),
    incidents: sum(({ incidents }) => incidents),
    "culprits proved by bisecting": sum(({ bisected }) => bisected),
  };
  if (process.env.FARMS) console.table(figures);
});
