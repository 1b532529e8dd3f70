/** One row of the table. A figure that is only there to explain others has no target. */
export interface Figure {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly isMet?: boolean;
}

/** Has something closed when the benchmark ends, however it ends, and returns it. */
export type Keep = <Closable extends { close(): unknown }>(closable: Closable) => Closable;

/** The default export of a NAME.bench.ts. */
export type Benchmark = (keep: Keep) => Promise<Figure[]>;

/** Three significant digits, or a whole number where that has more. */
export function rounded(value: number): string {
  return value.toLocaleString("en", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

const bounded =
  (words: string, holds: (value: number, limit: number) => boolean) =>
  (what: string, value: number, limit: number, unit = "", detail = ""): Figure => ({
    what,
    measured: `${rounded(value)}${unit}${detail && ` (${detail})`}`,
    target: `${words} ${rounded(limit)}${unit}`,
    isMet: holds(value, limit),
  });

/** As in `atMost("growth", 1.2, 2, "×")`. */
export const atMost = bounded("at most", (value, limit) => value <= limit);
export const atLeast = bounded("at least", (value, limit) => value >= limit);
export const under = bounded("under", (value, limit) => value < limit);

/** For a time or a rate, which says more of the machine than of the bot, and so has no target. */
export function reported(what: string, value: number, unit: string, detail = ""): Figure {
  return { what, measured: `${rounded(value)}${unit}${detail && ` (${detail})`}` };
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((one, other) => one - other);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

export function tableOf(results: ReadonlyMap<string, readonly Figure[]>): string {
  const rows = [...results].flatMap(([name, figures]) =>
    figures.map(({ what, measured, target = "", isMet }) => [
      name,
      what,
      measured,
      isMet === false ? `**missed**: ${target}` : target,
    ]),
  );
  const head = ["benchmark", "figure", "measured", "target"];
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
