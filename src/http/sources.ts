import type { Announcer } from "../announce/announcer.ts";
import type { Vitals } from "../commands/vitals.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Fleet } from "../tracking/fleet.ts";
import type { Triage } from "../triage/triage.ts";

/** The parts of the bot that are read over HTTP. Nothing here changes them. */
export interface Sources {
  readonly fleet: Fleet;
  readonly triage: Triage;
  readonly announcer: Announcer;
  readonly vitals: Vitals;
  readonly runtime: Runtime;
}
