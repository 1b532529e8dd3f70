// Runs every NAME.bench.ts beside this file, or those named, and prints their figures as one Markdown table.
import { readdirSync } from "node:fs";
import { type Benchmark, type Figure, tableOf } from "./support/figure.ts";

const SUFFIX = ".bench.ts";

const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length))
  .sort();
const named = process.argv.slice(2);
const unknown = named.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`No benchmark "${unknown}". Choose from ${known.join(", ")}.`);
  process.exit(2);
}

async function measure(name: string): Promise<Figure[]> {
  const benchmark: Benchmark = (await import(`./${name}${SUFFIX}`)).default;
  const cleanUps: (() => unknown)[] = [];
  try {
    return await benchmark((closable) => {
      cleanUps.unshift(() => closable.close());
      return closable;
    });
  } catch (error) {
    console.error(error);
    return [{ what: "runs to its end", measured: "no", target: "yes", isMet: false }];
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

const results = new Map<string, Figure[]>();
for (const name of named.length > 0 ? named : known) {
  const startedAt = performance.now();
  results.set(name, await measure(name));
  console.error(`${name} took ${Math.round((performance.now() - startedAt) / 1000)} s`);
}
console.log(tableOf(results));
process.exitCode = [...results.values()].flat().some(({ isMet }) => isMet === false) ? 1 : 0;
