import type { SceneOptions } from "../support/scene.ts";
import { until } from "../support/scene.ts";
import { endWithLog, pushChange } from "../support/simulated-logs.ts";
import { COMPILE_ERROR, sumFailing } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

export const [ada, bob, cy, di] = [by("Ada", "a"), by("Bob", "b"), by("Cy", "c"), by("Di", "d")];
export const people = Object.fromEntries(
  ["ada", "bob", "cy", "di"].map((name) => [name, { emails: `${name}@example.org`, irc: name }]),
);

/** A channel that hears `incident`, beside builders that have all passed once. */
export async function startIncidents(options: SceneOptions = {}) {
  const config = { people, triage: { wait: 30 }, ...options.config };
  const scene = await startTriage({ notifyEvents: ["incident"], ...options, config });
  const { farm, tests, told } = scene;
  for (const { name } of farm.rules.database.builders) tests([], by("Eve", "0"), name);
  await told();
  let read = 0;
  return {
    ...scene,
    push: (...commits: ReturnType<typeof by>[]) => commits.map((commit) => pushChange(farm, commit)),
    /** What has been told since this was last called. */
    async news() {
      const lines = (await told()).map((line) => line.replace(/ after \d+ s/, ""));
      const fresh = lines.slice(read);
      read = lines.length;
      return fresh;
    },
  };
}

export type ProbeResult = "good" | "bad" | "unbuildable" | "full disk";

/** Ends each build that is forced as `resultOf` says, until no bisection is left. Gives the revisions that were built. */
export async function runProbes(
  scene: Awaited<ReturnType<typeof startIncidents>>,
  resultOf: (revision: string) => ProbeResult,
) {
  const { farm, clock, database } = scene;
  const built: string[] = [];
  await until(() => {
    for (const build of [...farm.rules.database.runningBuilds]) {
      const revision = build.request.buildset.submission.stamps[0]?.source.revision ?? "";
      const result = resultOf(revision);
      const log = {
        good: sumFailing(),
        bad: sumFailing("a"),
        unbuildable: COMPILE_ERROR,
        "full disk": "cp: write: No space left on device",
      }[result];
      built.push(revision);
      endWithLog(farm, build, result === "good" ? "success" : "failure", {
        log,
        step: /good|bad/.test(result) ? "test" : "compile",
      });
    }
    clock.skip(0.25);
    return !database.value("SELECT 1 FROM bisections");
  });
  return built;
}
