import { setTimeout as sleep } from "node:timers/promises";

/** Resolves to whether the condition came to hold in time. */
export async function cameTrue(holds: () => boolean, timeoutMs: number, intervalMs = 2): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  while (!holds()) {
    if (performance.now() > deadline) return false;
    await sleep(intervalMs);
  }
  return true;
}
