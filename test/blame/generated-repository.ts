// Plays a repository of random shape on the stand-in for GitHub, and keeps the truth about each of its jobs.
import type { Dice } from "../faults/dice.ts";
import { latest, type Run, type Step, type World } from "../support/github/world.ts";
import { sumOf } from "../support/test-logs.ts";
import {
  addCommit,
  type Commit,
  checksAt,
  FLAKY_TEST,
  type Line,
  MOST_COMMITS,
  type PlayedBuild,
  TESTS,
} from "./truth.ts";

export const WORKFLOWS = { CI: ["linux", "mac"], Nightly: ["full"] };
export const BUILDERS = Object.entries(WORKFLOWS).flatMap(([name, jobs]) => jobs.map((job) => `${name}/${job}`));

const step = (name: string, hasFailed: boolean, output = ""): Step => ({
  name,
  conclusion: hasFailed ? "failure" : "success",
  output,
});
const CHECKOUT = "Run actions/checkout@v4";
const MISHAPS: Step[][] = [
  [step(CHECKOUT, true)],
  [step(CHECKOUT, false), step("lint", true, "cp: error writing 'a': No space left on device")],
  [step(CHECKOUT, false), { name: "lint", conclusion: null }],
];

/** The judge counts in whole numbers, so build 5.02 is 502 to it. */
export const inWholeNumbers = (line: string) =>
  line.replace(/#(\d+(?:\.\d+)?)/g, (_, number) => `#${Math.round(number * 100)}`);

export class GeneratedRepository {
  /** In the order in which they ended. */
  readonly played: PlayedBuild[] = [];
  readonly #world: World;
  readonly #dice: Dice;
  readonly #lines: Line[];
  readonly #built = new Map<Run, Commit>();
  #commits = 0;

  /** Starts with a first commit on each branch, which every job builds well. */
  constructor(world: World, dice: Dice) {
    this.#world = world;
    this.#dice = dice;
    const branches = dice.chance(0.4) ? ["main", "stable"] : ["main"];
    this.#lines = branches.map((branch) => ({ repository: "app", branch, commits: [], breaks: [], polled: 0 }));
    for (const line of this.#lines) {
      this.#commit(line, true);
      this.#start("CI", line, "push");
    }
    this.nightly();
    while (this.finish(true));
  }

  /** A concurrency group sometimes cancels the branch's earlier runs. */
  push() {
    const line = this.#dice.pick(this.#lines);
    for (let count = this.#dice.pick([1, 1, 2, 3]); count > 0 && this.#commits < MOST_COMMITS; count--)
      this.#commit(line);
    const superseded = this.#dice.chance(0.2) ? this.#unfinished().filter((run) => run.branch === line.branch) : [];
    for (const run of superseded) this.#world.end(run, {}, "cancelled");
    this.#start("CI", line, "push");
  }

  nightly() {
    this.#start("Nightly", this.#lines[0], "schedule");
  }

  force() {
    this.#start("CI", this.#dice.pick(this.#lines), "workflow_dispatch");
  }

  rebuild() {
    const run = this.#dice.pick([...this.#built.keys()].slice(-6));
    const hasAll = latest(run).conclusion === "success" || this.#dice.chance(0.3);
    if (latest(run).conclusion) this.#world.rerun(run, hasAll ? () => true : undefined);
  }

  /** A fork's `main` that fails, and must move nothing. */
  pullRequest() {
    const commit = this.#world.push("stranger", { branch: "theirs" });
    this.#world.run("CI", { linux: "failure" }, { event: "pull_request", fork: "stranger", commit });
  }

  /** Ends any running job. Returns whether there was one. */
  finish(isCalm = false): boolean {
    const dice = this.#dice;
    const running = this.#unfinished().flatMap((run) =>
      latest(run).jobs.flatMap(({ name, conclusion }) => (conclusion ? [] : [{ run, name }])),
    );
    if (running.length === 0) return false;
    const { run, name } = dice.pick(running);
    const commit = this.#built.get(run) as Commit;
    const builder = `${run.workflow.name}/${name}`;
    const mishap = isCalm || dice.chance(0.88) ? undefined : dice.pick(MISHAPS);
    const checks = mishap ? { passed: [], failed: [] } : checksAt(commit, builder);
    const steps = mishap ?? stepsFor(checks, !isCalm && dice.chance(0.1));
    this.played.push({
      ...checks,
      builder,
      commit,
      number: run.number * 100 + (run.attempts.length > 1 ? run.attempts.length : 0),
      polled: commit.line.commits.length,
      isVoid: mishap !== undefined,
      hasNoCheckout: mishap === MISHAPS[0],
      isRed: steps.some(({ conclusion }) => conclusion !== "success"),
    });
    this.#world.endJob(run, name, steps);
    return true;
  }

  #unfinished() {
    return [...this.#built.keys()].filter((run) => !latest(run).conclusion);
  }

  #start(workflow: string, { branch, commits }: Line, event: string) {
    this.#built.set(this.#world.start(workflow, { branch, event }), commits[commits.length - 1]);
  }

  #commit(line: Line, isHarmless = false) {
    const { author, revision } = addCommit(line, `p${this.#commits++}`, BUILDERS, this.#dice, isHarmless);
    this.#world.push(author, { branch: line.branch, sha: revision });
  }
}

function stepsFor({ failed }: Pick<PlayedBuild, "failed">, flakes: boolean): Step[] {
  const fails = (name: string) => failed.find(({ check }) => check === name);
  const error = fails("compile") && `src/${fails("compile")?.culprit.author}.c:3:5: error: expected ';'`;
  const results = [...TESTS, FLAKY_TEST].map((name) => [
    name,
    fails(name) || (name === FLAKY_TEST && flakes) ? "FAIL" : "PASS",
  ]);
  const test = step(
    "test",
    results.some(([, code]) => code === "FAIL"),
    sumOf(Object.fromEntries(results)),
  );
  return [
    step(CHECKOUT, false),
    step("lint", !!fails("lint")),
    step("compile", !!error, error),
    ...(error ? [] : [test]),
  ];
}
