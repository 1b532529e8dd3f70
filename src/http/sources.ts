import type { Announcer } from "../announce/announcer.ts";
import type { HealthMonitor } from "../commands/health-monitor.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";

/** The parts of the bot that are read over HTTP. Nothing here changes them. */
export interface Sources {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly announcer: Announcer;
  readonly monitor: HealthMonitor;
  readonly runtime: Runtime;
}
