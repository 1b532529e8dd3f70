// The simulated master's own process. See farm-process.ts.
import type { Result } from "../../../src/model/result.ts";
import {
  type SimulatedBuild,
  type SimulatedFarm,
  type SimulatedFarmOptions,
  startSimulatedFarm,
} from "../../support/simulated-farm.ts";
import { pushChange } from "../../support/simulated-logs.ts";

const BUILDS_BETWEEN_DRAINS = 200;

export interface FarmPlan extends Omit<SimulatedFarmOptions, "builders" | "clock"> {
  /** They are called builder-1 and so on. */
  builders: number;
  buildsPerBuilder: number;
}

export interface Stream {
  builds: number;
  /** This share of the builds fails, scattered the same way in every run. Default 0. */
  failing?: number;
  /** One in this many is of a pull request of its own. Default none. */
  pullRequestEvery?: number;
}

let farm: SimulatedFarm;
let names: string[] = [];
let built = 0;
const running: SimulatedBuild[] = [];

/** Multiples of an irrational number spread evenly, in no step with the number of builders. */
const resultOf = (index: number, failing: number): Result =>
  (index * Math.SQRT2) % 1 < failing ? "failure" : "success";

const actions = {
  /** One in 20 of the past builds has failed. */
  async open({ builders, buildsPerBuilder, ...options }: FarmPlan) {
    names = Array.from({ length: builders }, (_, index) => `builder-${index + 1}`);
    farm = await startSimulatedFarm({ ...options, builders: names });
    let seeded = 0;
    farm.seedHistory({ buildsPerBuilder, result: () => resultOf(++seeded, 0.05) });
    return farm.url;
  },

  /** Runs builds as fast as the socket takes their events: the builders in turn, each build of a commit of its own. */
  async run({ builds, failing = 0, pullRequestEvery = Number.POSITIVE_INFINITY }: Stream) {
    for (const last = built + builds; built < last; ) {
      const builder = names[built++ % names.length] ?? "";
      const branch = built % pullRequestEvery === 0 ? `refs/pull/${built}/head` : "main";
      farm.run(builder, resultOf(built, failing), { branch });
      if (built % BUILDS_BETWEEN_DRAINS === 0) await farm.drained();
    }
    return farm.rules.database.builds.length;
  },

  /** Every builder builds one new commit. */
  async sweep(result: Result) {
    const revision = String(++built).padEnd(40, "a");
    pushChange(farm, { revision });
    for (const [index, builder] of names.entries()) {
      farm.run(builder, result, { revision });
      if (index % BUILDS_BETWEEN_DRAINS === 0) await farm.drained();
    }
    return farm.rules.database.builds.length;
  },

  async start(builder: string) {
    const build = await farm.start(builder);
    running.push(build);
    return build.id;
  },
  endOldest: async (result: Result) => running.shift()?.end(result),
  delayRequests: async (latencyMs: number) => farm.delayRequests(latencyMs),
  isHeard: async () => farm.subscriptions().length > 0,

  /** The requests since this was last called. */
  async takeRequests() {
    const { count, mostAtATime, paths } = farm.requests;
    farm.requests.clear();
    return { count, mostAtATime, paths };
  },
};

export type Actions = typeof actions;

process.on("message", async ({ action, argument }: { action: keyof Actions; argument: never }) => {
  process.send?.({ answer: await actions[action](argument) });
});
process.on("disconnect", () => process.exit());
