import type { Runtime } from "../runtime/runtime.ts";
import type { BuildServer } from "../servers/build-server.ts";
import type { FarmRecords } from "../store/store.ts";
import type { Builders } from "../tracking/builders.ts";
import type { Farm } from "../tracking/farm.ts";
import type { Lanes } from "../tracking/lanes.ts";
import { Flakiness } from "./flakiness.ts";
import type { TriageSettings } from "./settings.ts";

/** One server, as triage sees it. */
export interface Scene {
  readonly name: string;
  readonly server: BuildServer;
  readonly runtime: Runtime;
  readonly builders: Builders;
  readonly lanes: Lanes;
  readonly records: Pick<FarmRecords, "archive" | "spells" | "cases" | "flaky" | "inquiries">;
  readonly flakiness: Flakiness;
  settings(): TriageSettings;
}

export function sceneOf(farm: Farm, settings: () => TriageSettings): Scene {
  const { name, server, runtime, builders, lanes, records } = farm;
  const flakiness = new Flakiness(records, runtime.clock, () => settings().flakyForMs);
  return { name, server, runtime, builders, lanes, records, flakiness, settings };
}
