import type { Clock } from "../../runtime/clock.ts";
import type { Farm } from "./farm.ts";
import type { Worker } from "./records.ts";

interface MissingTimeout {
  readonly timeoutMs: number;
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

/** Reports a worker as missing, once, when it has stayed away for the timeout. */
export function reportMissingWorkers(farm: Farm, { timeoutMs, clock, signal }: MissingTimeout): void {
  const countdowns = new Map<Worker, AbortController>();

  async function countDown(worker: Worker): Promise<void> {
    const countdown = new AbortController();
    countdowns.set(worker, countdown);
    await clock.sleep(timeoutMs, countdown.signal);
    if (!countdown.signal.aborted && farm.database.workers.includes(worker)) farm.reportMissing(worker);
  }

  farm.on("news", (event) => {
    if (event.topic !== "workers" || signal.aborted) return;
    if (event.name === "connected") countdowns.get(event.record)?.abort();
    if (event.name === "disconnected") void countDown(event.record);
  });
  signal.addEventListener("abort", () => {
    for (const countdown of countdowns.values()) countdown.abort();
  });
}
