import type { Build, Builder } from "../../src/demo/farm/records.ts";
import type { Result } from "../../src/model/result.ts";
import { SECOND_MS, systemClock } from "../../src/runtime/clock.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { endWithLog } from "../support/simulated-logs.ts";
import { Script } from "../support/simulated-script.ts";
import { BRANCHES, BUILDERS, WIDE_BUILDERS, WORKERS } from "./cast.ts";
import type { Dice } from "./dice.ts";
import type { PlayedBuild } from "./due.ts";
import { createEndings } from "./endings.ts";

const COMMON_RESULTS: Result[] = ["success", "success", "failure"];
const RARE_RESULTS: Result[] = ["warnings", "exception", "cancelled", "retry", "skipped"];
const USUALLY_RUNNING = 8;
const STEPS_PER_SWEEP = 80;

export type History = Awaited<ReturnType<typeof startHistory>>;

/** A simulated master, and a random history to play on it a step at a time. */
export async function startHistory(dice: Dice) {
  // The master's own clock, so that the seed decides which builds finish within the same second.
  let now = Date.now();
  const clock = { ...systemClock, now: () => now };
  const farm = await startSimulatedFarm({ builders: BUILDERS, workers: WORKERS, clock });
  const { rules } = farm;
  const { database } = rules;
  const script = new Script(rules);
  const endingOf = createEndings(dice);
  const failingIn = new Map<Build, PlayedBuild["failing"]>();
  let isNews = false;
  let commits = 0;
  let steps = 0;
  let heldBack: Builder | undefined;

  const finished: PlayedBuild[] = [];
  rules.on("news", ({ topic, name, record }) => {
    if (topic === "builds" && name === "finished") finished.push(asPlayed(record, isNews, failingIn.get(record)));
  });

  const randomResult = () => dice.pick(dice.chance(0.7) ? COMMON_RESULTS : RARE_RESULTS);
  const takesCommits = (builder: Builder) => builder !== heldBack && builder.waiting.length === 0;

  function finish(build: Build, result: Result) {
    const { evidence, failing } = endingOf(build.request.builder.name, branchOf(build), result);
    failingIn.set(build, failing);
    endWithLog(farm, build, result, evidence);
  }

  function commit(builders: readonly Builder[], branch = dice.pick(BRANCHES)) {
    const revision = (++commits).toString(16).padStart(7, "0").padEnd(40, "f");
    return builders.length > 0 ? script.request(builders, { branch, revision }).requests : [];
  }

  /** One commit that every builder builds at once. */
  function sweep(results: readonly Result[]) {
    for (const { newestBuild } of commit(database.builders.filter(takesCommits), "main")) {
      if (newestBuild) finish(newestBuild, dice.pick(results));
    }
  }

  function step() {
    if (dice.chance(0.5)) now += SECOND_MS;
    const running = database.runningBuilds.filter(({ request }) => request.builder !== heldBack);
    const { name } = dice.pick(dice.chance(0.7) ? WIDE_BUILDERS : BUILDERS);
    if (++steps % STEPS_PER_SWEEP === 0) sweep([dice.pick(["failure", "success"] as const)]);
    else if (dice.between(1, 2 * USUALLY_RUNNING) <= running.length) finish(dice.pick(running), randomResult());
    else commit([rules.builder(name)].filter(takesCommits));
  }

  sweep(["success"]);
  sweep(COMMON_RESULTS);
  const oldBuilds = finished.length;
  isNews = true;

  return {
    farm,
    step,
    /** In the order in which they finished. */
    finished,
    buildCount: () => database.builds.length - oldBuilds,
    /**
     * Starts a build that shows only when the returned function is called, as when a master is slow to commit its row.
     * Its builder stands still meanwhile, since the next build number depends on that row.
     */
    startUnseenBuild() {
      const free = database.builders.filter(({ running, workers }) => running.length < workers.length);
      heldBack = free[dice.between(0, Math.min(free.length, WIDE_BUILDERS.length) - 1)];
      if (!heldBack) return () => {};
      const show = farm.hideNextBuild();
      commit([heldBack]);
      return () => {
        heldBack = undefined;
        show();
      };
    },
    finishAll() {
      while (database.runningBuilds.length > 0) finish(dice.pick(database.runningBuilds), randomResult());
    },
  };
}

const branchOf = ({ request }: Build) => request.buildset.submission.stamps[0]?.source.branch ?? "";

function asPlayed(build: Build, isNews: boolean, failing: PlayedBuild["failing"]): PlayedBuild {
  const { request, number, outcome } = build;
  const { builder, buildset } = request;
  return {
    builder: builder.name,
    tags: builder.plan?.tags ?? [],
    branch: branchOf(build),
    number,
    commit: buildset.id,
    result: outcome?.result ?? "",
    failing,
    isNews,
  };
}
