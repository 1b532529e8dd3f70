import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { SECOND_MS } from "./clock.ts";

/** A heap this large belongs to a large or busy farm, where speed is worth the 32 MB of a full young generation. */
const LARGE_HEAP_BYTES = 40 * 2 ** 20;

/**
 * V8 sizes its heap for the machine: where memory is plentiful, it lets garbage grow to several times what is live.
 * This trades some processor time for half the memory. It must run before much is loaded. Whoever sizes the heap on
 * Node's command line or in NODE_OPTIONS is left to it.
 */
export function keepHeapSmall(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  if (/semi.space|heap.growing/.test(given)) return;
  setFlagsFromString("--heap-growing-percent=20");
  setFlagsFromString("--semi-space-growth-factor=1");
  // Waking a second thread costs more than it saves.
  setFlagsFromString("--no-parallel-scavenge");
  const watch = setInterval(() => {
    if (getHeapStatistics().total_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString("--semi-space-growth-factor=2");
    clearInterval(watch);
  }, SECOND_MS / 2).unref();
}
