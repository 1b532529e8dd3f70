import { ConfigError } from "../config/config-error.ts";
import type { TestRun } from "../model/test-run.ts";
import { readResultsFile } from "../triage/logs/read-file.ts";
import { ignoreListLine } from "../triage/runs/ignore-list.ts";
import { racyTests } from "../triage/runs/racy.ts";
import { counted } from "../wording/phrases.ts";
import { print, warnIfIncomplete } from "./compare.ts";

export async function racy(paths: readonly string[]): Promise<void> {
  if (paths.length < 2) throw new ConfigError(["One run cannot show a race. Name two or more logs of the same code."]);
  const runs: TestRun[] = [];
  for (const path of paths) runs.push(warnIfIncomplete(path, await readResultsFile(path)));
  const names = racyTests(runs);
  print(names.map(ignoreListLine));
  console.error(`${counted(names.length, "racy test")} in ${runs.length} runs.`);
}
