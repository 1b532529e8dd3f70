import { ConfigError } from "../config/config-error.ts";
import { flattened } from "../model/message.ts";
import { stoppable } from "../runtime/runtime.ts";
import { ServerError } from "../servers/errors.ts";
import { loadSettings } from "../settings.ts";
import { openReadOnly } from "../store/read-only.ts";
import { openStore } from "../store/store.ts";
import { Fleet } from "../tracking/fleet.ts";
import { adviseOnRun, type Counsel, NoBasis } from "../triage/advise-run.ts";
import { readRunFile } from "../triage/logs/read-file.ts";
import { mergeRuns } from "../triage/runs/merge.ts";
import { sceneOf } from "../triage/scene.ts";
import { serverPlans } from "../wiring.ts";
import { counted, shortRevision } from "../wording/phrases.ts";
import { FINDING } from "./exit-status.ts";
import { processRuntime, settingsContext } from "./process.ts";

interface Options {
  readonly config: string;
  readonly base: string;
  readonly builder?: readonly string[];
  readonly json?: boolean;
}

export async function advise(logs: readonly string[], options: Options): Promise<void> {
  const settings = loadSettings(options.config, settingsContext);
  const runs = [];
  for (const log of logs) runs.push(await readRunFile(log));

  const { runtime, abort } = stoppable(await processRuntime("error", true));
  const store = openStore(settings.database, runtime, openReadOnly);
  try {
    // Its followers are never started, so it neither listens nor records.
    const fleet = new Fleet(
      { rules: () => settings, publish() {}, wantsChanges: () => false, onReset() {} },
      store,
      runtime,
    );
    fleet.configure(serverPlans(settings));
    const scenes = fleet.followers.map(({ farm }) => sceneOf(farm, () => settings.triage));
    const counsel = await adviseOnRun(scenes, mergeRuns(runs), { base: options.base, builders: options.builder ?? [] });
    console.log(options.json ? JSON.stringify(counsel, undefined, 2) : wordCounsel(counsel));
    if (counsel.new.length > 0) process.exitCode = FINDING;
  } catch (error) {
    throw error instanceof NoBasis || error instanceof ServerError ? new ConfigError([error.message]) : error;
  } finally {
    abort();
    store.close();
  }
}

function wordCounsel(counsel: Counsel): string {
  const earlier = counsel.bases.filter(({ exact }) => !exact);
  const [only] = counsel.bases.length === 1 ? counsel.bases : [];
  const basis = only
    ? `${only.builder} #${only.number} at ${shortRevision(only.revision)}${only.exact ? "" : ", the nearest earlier commit tested"}`
    : `${counted(counsel.bases.length, "builder")}${earlier.length > 0 ? `, ${earlier.length} at an earlier commit` : ""}`;
  const sections = Object.entries({
    New: counsel.new,
    Flaky: counsel.flaky,
    "Already failing": counsel.alreadyFailing,
  });
  return [
    `Compared with ${basis}.`,
    ...sections.flatMap(([title, tests]) =>
      tests.length > 0
        ? [`${title} (${tests.length}):`, ...tests.map(({ name, evidence }) => `  ${name}: ${evidence}`)]
        : [],
    ),
    ...(counsel.new.length === 0 ? ["No failure is new."] : []),
  ]
    .map(flattened)
    .join("\n");
}
