import type { Counted, Labels, Meter, Timed } from "./meter.ts";

interface Total {
  readonly count: number;
  /** 0 for what is only counted. */
  readonly totalMs: number;
}

interface Row {
  readonly labels: Labels;
  count: number;
  totalMs: number;
}

/** Plain totals since the start, which need no library. It passes each figure on to other meters. */
export class MetricTotals implements Meter {
  readonly #rows = new Map<Counted | Timed, Map<string, Row>>();
  readonly #others: Meter[];

  constructor(other?: Meter) {
    this.#others = other ? [other] : [];
  }

  alsoFeed(meter: Meter): void {
    this.#others.push(meter);
  }

  count(what: Counted, labels: Labels = {}): void {
    this.#add(what, labels, 0);
    for (const other of this.#others) other.count(what, labels);
  }

  time(what: Timed, labels: Labels, measuredMs: number): void {
    // The clock can be set back.
    const durationMs = Math.max(measuredMs, 0);
    this.#add(what, labels, durationMs);
    for (const other of this.#others) other.time(what, labels, durationMs);
  }

  /** Over all that has these labels. */
  total(what: Counted | Timed, having: Labels = {}): Total {
    const fits = ({ labels }: Row): boolean => Object.entries(having).every(([key, value]) => labels[key] === value);
    const rows = [...(this.#rows.get(what)?.values() ?? [])].filter(fits);
    return {
      count: rows.reduce((sum, { count }) => sum + count, 0),
      totalMs: rows.reduce((sum, { totalMs }) => sum + totalMs, 0),
    };
  }

  #add(what: Counted | Timed, labels: Labels, durationMs: number): void {
    const rows = this.#rows.get(what) ?? new Map<string, Row>();
    const key = Object.values(labels).join("\n");
    const row = rows.get(key) ?? { labels, count: 0, totalMs: 0 };
    row.count++;
    row.totalMs += durationMs;
    this.#rows.set(what, rows.set(key, row));
  }
}
