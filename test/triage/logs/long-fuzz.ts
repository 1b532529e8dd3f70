// npm run test:fuzz -- [SEED] [RUNS]
import { fuzz, LOGS, slowestMsPerMegabyte } from "./fuzz.ts";

const [seed = 1, numRuns = 200] = process.argv.slice(2).map(Number);
const MOST_MS_PER_MEGABYTE = 5000;

let faults = 0;
for (const name of LOGS) {
  try {
    await fuzz(name, { seed, numRuns });
    const ms = await slowestMsPerMegabyte(name, 300_000, seed + name.length, Math.ceil(numRuns / 25));
    if (ms > MOST_MS_PER_MEGABYTE) throw new Error(`A megabyte took ${Math.round(ms)} ms.`);
  } catch (error) {
    faults++;
    console.error(name, error);
  }
}
console.log(`${LOGS.length} logs, each spoilt ${4 * numRuns} times with seed ${seed}: ${faults} at fault.`);
process.exitCode = faults > 0 ? 1 : 0;
