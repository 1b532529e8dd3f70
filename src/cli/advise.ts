import { ConfigError } from "../config/config-error.ts";
import { flattened } from "../model/message.ts";
import { stoppable } from "../runtime/runtime.ts";
import { ServerError } from "../servers/errors.ts";
import { loadSettings } from "../settings.ts";
import { openReadOnly } from "../store/read-only.ts";
import { Store } from "../store/store.ts";
import { Tracker } from "../tracking/tracker.ts";
import { type AdviceReport, adviseOnRun, NoBasis } from "../triage/advise-run.ts";
import { readRunFile } from "../triage/logs/read-file.ts";
import { mergeRuns } from "../triage/runs/merge.ts";
import { Triage } from "../triage/triage.ts";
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
  const store = new Store(openReadOnly(settings.database), runtime);
  try {
    // Its followers are never started, so it neither listens nor records.
    const tracker = new Tracker(
      { rules: () => settings, isWanted: () => false, findInfrastructure: async () => undefined },
      store,
      runtime,
    );
    const triage = new Triage(tracker, { settings: () => settings.triage, wantsOwners: () => false }, store);
    const advisers = tracker.configure(settings.servers).map((follower) => triage.of(follower).adviser);
    const report = await adviseOnRun(advisers, mergeRuns(runs), {
      base: options.base,
      builders: options.builder ?? [],
    });
    console.log(options.json ? JSON.stringify(report, undefined, 2) : wordReport(report));
    if (report.new.length > 0) process.exitCode = FINDING;
  } catch (error) {
    throw error instanceof NoBasis || error instanceof ServerError ? new ConfigError([error.message]) : error;
  } finally {
    abort();
    store.close();
  }
}

function wordReport(report: AdviceReport): string {
  const earlier = report.bases.filter(({ exact }) => !exact);
  const [only] = report.bases.length === 1 ? report.bases : [];
  const basis = only
    ? `${only.builder} #${only.number} at ${shortRevision(only.revision)}${only.exact ? "" : ", the nearest earlier commit tested"}`
    : `${counted(report.bases.length, "builder")}${earlier.length > 0 ? `, ${earlier.length} at an earlier commit` : ""}`;
  const sections = Object.entries({
    New: report.new,
    Flaky: report.flaky,
    "Already failing": report.alreadyFailing,
  });
  return [
    `Compared with ${basis}.`,
    ...sections.flatMap(([title, tests]) =>
      tests.length > 0
        ? [`${title} (${tests.length}):`, ...tests.map(({ name, evidence }) => `  ${name}: ${evidence}`)]
        : [],
    ),
    ...(report.new.length === 0 ? ["No failure is new."] : []),
  ]
    .map(flattened)
    .join("\n");
}
