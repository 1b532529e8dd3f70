import { type SceneOptions, startScene } from "./scene.ts";
import type { SimulatedFarm } from "./simulated-farm.ts";
import { type BuildEvidence, type HookedCommit, runWithLog } from "./simulated-logs.ts";
import { COMPILE_ERROR, sumFailing } from "./test-logs.ts";

/** A commit whose hash is one digit repeated, and whose author's address is their name at example.org. */
export const by = (name: string, digit?: string): HookedCommit => ({
  author: `${name} <${name.toLowerCase()}@example.org>`,
  revision: digit?.repeat(40),
});

/** Runs a build of the tests a to d, in which these fail. */
export function runTests(farm: SimulatedFarm, builder: string, failing: string[], commit?: HookedCommit) {
  return runWithLog(farm, builder, failing.length > 0 ? "failure" : "success", { log: sumFailing(...failing), commit });
}

/** A scene whose channel hears breaks and their authors. */
export async function startTriage(options: SceneOptions = {}) {
  const notifyEvents = ["problem", "recovery", "regression", "breakage"] as const;
  const scene = await startScene({
    notifyEvents,
    showBlameList: true,
    config: { triage: { wait: 30 }, ...options.config },
    ...withoutConfig(options),
  });
  const { farm } = scene;
  return {
    ...scene,
    tests: (failing: string[], commit?: HookedCommit, builder = "linux") => runTests(farm, builder, failing, commit),
    compileError: (commit?: HookedCommit, builder = "linux") =>
      runWithLog(farm, builder, "failure", { step: "compile", log: COMPILE_ERROR, commit }),
    run: (result: Parameters<typeof runWithLog>[2], evidence: BuildEvidence, builder = "linux") =>
      runWithLog(farm, builder, result, evidence),
    /** All that was announced, without links and durations. */
    told: async (address?: string) => (await scene.lines(address)).map(plain),
    async reply(text: string, voice?: Parameters<typeof scene.ask>[1]) {
      await scene.lines();
      return (await scene.ask(text, voice)).map(plain);
    },
  };
}

function withoutConfig({ config: _, ...rest }: SceneOptions) {
  return rest;
}

export function plain(line: string) {
  return line
    .replace(/ · http\S+$/, "")
    .replace(/, \d+ (s|min)\b/, "")
    .replace(/ \(\d+ s\)/, "");
}
