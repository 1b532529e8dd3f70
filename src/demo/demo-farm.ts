import { randomUUID } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import type { Farm } from "./farm/farm.ts";
import { Simulation } from "./simulation.ts";
import { Master } from "./wire/master.ts";

interface DemoFarm {
  readonly url: string;
  readonly extensionSecret: string;
}

const RESTART_DELAY_MS = 8 * SECOND_MS;

/** Starts a simulated master on loopback whose builds break and recover by themselves, until the runtime stops. */
export async function startDemoFarm(runtime: Runtime): Promise<DemoFarm> {
  runtime.signal.throwIfAborted();
  const { runtime: farmRuntime, abort } = stoppable(runtime);
  const { farm } = new Simulation(farmRuntime);
  const extensionSecret = randomUUID();
  const master = new Master(farm, { extensionSecret });
  const stop = (): void => {
    abort();
    void master.close();
  };

  farm.on("exit", () => void restart(farm, master, farmRuntime));
  await master.listen().catch((error) => {
    stop();
    throw error;
  });
  if (runtime.signal.aborted) stop();
  else runtime.signal.addEventListener("abort", stop);
  return { url: master.url, extensionSecret };
}

/** Does what a service manager would. */
async function restart(farm: Farm, master: Master, { clock, log, signal }: Runtime): Promise<void> {
  // The order to shut down is answered first.
  await setImmediate();
  await master.close();
  while (!master.isUp) {
    await clock.sleep(RESTART_DELAY_MS, signal);
    if (signal.aborted) return;
    await master
      .listen()
      .catch((error) => log.warn({ cause: causeOf(error) }, "the simulated master cannot restart yet"));
  }
  if (signal.aborted) await master.close();
  else farm.setShuttingDown(false);
}
