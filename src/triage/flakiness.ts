import type { Id } from "../model/farm.ts";
import type { LaneId } from "../model/lane.ts";
import { type FlakyMark, markKey } from "../model/test-history.ts";
import type { TestRun } from "../model/test-run.ts";
import { type Clock, DAY_MS } from "../runtime/clock.ts";
import type { TriageRecords } from "../store/store.ts";

const MOST_MARKS = 20_000;
/** When more tests than this change their mind at once, it was the machine and not the tests. */
const MOST_AT_ONCE = 100;
/** A test keeps flipping if it begins to fail for the third time within twenty builds... */
const SOON = { failures: 3, withinBuilds: 20 };
/** ...or has failed and passed again five times in two weeks. */
const WEEKLY = { failures: 5, withinMs: 14 * DAY_MS };

type FlakyRecords = Pick<TriageRecords, "flaky" | "periods">;

/** Which of one server's tests are flaky, on which builder, and why. */
export class Flakiness {
  readonly #records: FlakyRecords;
  readonly #clock: Clock;
  readonly #lifetimeMs: () => number;

  constructor(records: FlakyRecords, clock: Clock, lifetimeMs: () => number) {
    this.#records = records;
    this.#clock = clock;
    this.#lifetimeMs = lifetimeMs;
  }

  markOf(builderId: Id, name: string): FlakyMark | undefined {
    const mark = this.#records.flaky.get(markKey({ builderId, name }));
    return mark && this.#holds(mark) ? mark : undefined;
  }

  /** The newest first. */
  marks(): FlakyMark[] {
    const marks = this.#records.flaky.all().filter((mark) => this.#holds(mark));
    return marks.sort((one, other) => other.at - one.at);
  }

  get isFull(): boolean {
    return this.#records.flaky.size >= MOST_MARKS;
  }

  add(builderId: Id, name: string, by: string): void {
    const evidence = `was marked by ${by}`;
    this.#records.flaky.put({ builderId, name, evidence, at: this.#clock.now(), until: undefined });
  }

  remove({ builderId, name }: FlakyMark): void {
    const at = this.#clock.now();
    this.#records.flaky.put({ builderId, name, evidence: "", at, until: at + WEEKLY.withinMs, isLifted: true });
  }

  noteBothResults(builderId: Id, names: readonly string[], where: string): void {
    if (names.length > MOST_AT_ONCE) return;
    for (const name of names) this.#mark(builderId, name, `both passed and failed ${where}`);
  }

  noteRetries(builderId: Id, number: number, run: TestRun): void {
    const names: string[] = [];
    for (const { outcomes } of run.suites.values()) {
      for (const [name, outcome] of outcomes) if (outcome === "flaky") names.push(name);
    }
    this.noteBothResults(builderId, names, `in #${number}`);
  }

  /** Takes the tests that have just begun to fail. */
  noteFailures(lane: LaneId, number: number, names: readonly string[]): void {
    if (names.length === 0 || names.length > MOST_AT_ONCE) return;
    for (const { name, count, firstAt } of this.#records.periods.flipsOn(lane, number - SOON.withinBuilds)) {
      if (count + 1 < SOON.failures || !names.includes(name)) continue;
      const evidence = `began to fail ${count + 1} times in the ${SOON.withinBuilds} builds up to #${number}`;
      this.#mark(lane.builderId, name, evidence, firstAt);
    }
  }

  /** Finds the tests that flip too seldom to be noticed at once, and drops the marks that have expired. */
  recompute(): void {
    const { flaky, periods } = this.#records;
    const now = this.#clock.now();
    flaky.deleteWhere(({ until }) => until !== undefined && until <= now);
    for (const { builderId, name, count, firstAt } of periods.flipsSince(now - WEEKLY.withinMs, WEEKLY.failures)) {
      this.#mark(builderId, name, `failed and passed again ${count} times in two weeks`, firstAt);
    }
  }

  #mark(builderId: Id, name: string, evidence: string, evidenceSince = this.#clock.now()): void {
    const earlier = this.#records.flaky.get(markKey({ builderId, name }));
    if (earlier ? earlier.until === undefined || (earlier.isLifted && evidenceSince < earlier.at) : this.isFull) return;
    const at = this.#clock.now();
    this.#records.flaky.put({ builderId, name, evidence, at, until: at + this.#lifetimeMs() });
  }

  #holds({ until, isLifted }: FlakyMark): boolean {
    return !isLifted && (until === undefined || this.#clock.now() < until);
  }
}
