import { setFlagsFromString } from "node:v8";

/**
 * V8 sizes its heap for the machine: where memory is plentiful, it lets garbage grow to several times what is live.
 * This trades a little processor time for half the memory. It must run before much is loaded. Whoever sizes the heap
 * on Node's command line or in NODE_OPTIONS is left to it.
 */
export function keepHeapSmall(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  if (/semi.space|heap.growing/.test(given)) return;
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=30");
  // Waking a second thread costs more than collecting so small a space.
  setFlagsFromString("--no-parallel-scavenge");
}
