// Generated farms on GitHub Actions. FARMS says how many, and SHOW prints their builds and lines.
import { afterAll, expect, test } from "vitest";
import { createDice } from "../faults/dice.ts";
import { startGithubScene, USUAL_POLL_S } from "../support/github/scene.ts";
import { BUILDERS, GeneratedRepository, inWholeNumbers, WORKFLOWS } from "./generated-repository.ts";
import { judge } from "./judge.ts";
import { FLAKY_TEST, MOST_COMMITS, type PlayedBuild } from "./truth.ts";

const FIRST_SEED = Number(process.env.FIRST_SEED ?? 1);
const FARMS = Number(process.env.FARMS ?? 2);
const MOVES = 50;
const PACK = [
  ...Array(4).fill("push"),
  ...Array(10).fill("finish"),
  "force",
  "rebuild",
  "rebuild",
  "nightly",
  "pullRequest",
];

const people = Object.fromEntries(
  Array.from({ length: MOST_COMMITS }, (_, index) => [`p${index}`, { github: `p${index}`, irc: `p${index}` }]),
);
const figures = { farms: 0, builds: 0, breaks: 0, faults: 0 };
const missed: string[] = [];

const described = ({ builder, number, commit, isVoid, failed }: PlayedBuild) =>
  `${builder} #${number} ${commit.line.branch} ${commit.author} ${isVoid ? "void" : failed.map(({ check, culprit }) => `${check}:${culprit.author}`)}`;

test.each(Array.from({ length: FARMS }, (_, index) => FIRST_SEED + index))(
  "repository %i: nobody innocent is named, no news is false, and no break is untold",
  async (seed) => {
    const dice = createDice(`repository ${seed}`);
    const midway = createDice(`repository ${seed} midway`);
    let farm = undefined as unknown as GeneratedRepository;
    const { github, chat, clock, nextPoll, ask, restart } = await startGithubScene({
      github: { workflows: WORKFLOWS },
      history(world) {
        farm = new GeneratedRepository(world, dice);
      },
      server: { pollInterval: `${USUAL_POLL_S}s` },
      notifyEvents: ["problem", "regression", "breakage"],
      channels: { "#recoveries": { notifyEvents: ["recovery"] } },
      config: { people, triage: { wait: 60, maxSuspects: 100 } },
    });
    const history = farm.played.length;
    for (const builder of BUILDERS) await ask(`flaky add ${builder} gdb.t/t.exp: ${FLAKY_TEST}`);

    let moves = 0;
    function move() {
      moves++;
      clock.skip(2);
      farm[dice.pick(PACK)]();
    }
    /** Jobs end between any two of the bot's requests, as they do on GitHub. */
    async function moveDuringPoll() {
      github.interfere = () => void (moves < MOVES && midway.chance(0.3) && move());
      await nextPoll();
      github.interfere = undefined;
    }
    while (moves < MOVES) {
      if (dice.chance(0.03)) await restart(() => Array.from({ length: 5 }, move));
      else move();
      if (dice.chance(0.6)) await (dice.chance(0.25) ? moveDuringPoll() : nextPoll());
    }
    do clock.skip(2);
    while (farm.finish());
    // The first of these may have begun before the last job ended.
    await nextPoll();
    await nextPoll();

    const [breaks, recoveries] = ["#dev", "#recoveries"].map((channel) => chat.told(channel).map(inWholeNumbers));
    const verdict = judge(farm.played, { breaks, recoveries }, history);
    if (process.env.SHOW) console.log([...farm.played.map(described), ...breaks, ...recoveries].join("\n"));
    figures.farms++;
    figures.builds += farm.played.length;
    figures.breaks += verdict.breaks;
    figures.faults += verdict.faults.length;
    missed.push(...verdict.missed.map((one) => `repository ${seed}: ${one}`));
    expect(verdict.faults).toEqual([]);
  },
);

test("the culprit is among the suspects in at least 99% of the breaks", () => {
  expect(figures.breaks).toBeGreaterThan(FARMS);
  expect(missed.length, missed.join("\n")).toBeLessThanOrEqual(figures.breaks / 100);
});

afterAll(() => {
  if (process.env.FARMS) console.table({ ...figures, "culprit not named": missed.length });
});
