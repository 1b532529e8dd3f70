import type { Id } from "../model/farm.ts";
import type { LaneId } from "../model/lane.ts";
import type { FailingPeriod } from "../model/test-history.ts";
import { type Database, Table } from "./table.ts";

const PERIOD = `json_object('builderId', builder_id, 'label', label, 'name', name, 'suite', suite,
  'suiteTotal', suite_total, 'suiteSkipped', suite_skipped, 'firstNumber', first_number, 'since', since,
  'isOpenEnded', json(iif(is_open_ended, 'true', 'false')), 'isInBaseline', json(iif(is_in_baseline, 'true', 'false'))
  ) AS record`;
const OF_LANE = "server = ? AND builder_id = ? AND label = ?";
const AMONG = "name IN (SELECT value FROM json_each(?))";
const MOST_FOUND = 5000;

/** How often a test began to fail and then passed again. */
interface Flips {
  readonly builderId: Id;
  readonly name: string;
  readonly count: number;
  readonly firstAt: number;
}

const FLIPS = `json_object('builderId', builder_id, 'name', name, 'count', count(*), 'firstAt', min(since)) AS record`;

/** When each of one server's tests was failing. A row is written when that begins, and again when it ends. */
export class FailingPeriods {
  readonly #server: string;
  readonly #table: Table;

  constructor(server: string, database: Database) {
    this.#server = server;
    this.#table = new Table("failing_periods", database);
  }

  begin(period: FailingPeriod): void {
    const { builderId, label, firstNumber, name, suite, suiteTotal, suiteSkipped, since } = period;
    const flags = [Number(period.isOpenEnded), Number(period.isInBaseline)];
    const key = [this.#server, builderId, label, firstNumber, name];
    this.#table.insert([...key, suite, suiteTotal ?? null, since, ...flags, null, null, null, suiteSkipped ?? null]);
  }

  end(lane: LaneId, names: readonly string[], by: { number: number; at: number; hasPassed: boolean }): void {
    if (names.length === 0) return;
    this.#table.change(
      `UPDATE failing_periods SET end_number = ?, end_at = ?, has_passed = ? WHERE ${OF_LANE} AND end_number IS NULL AND ${AMONG}`,
      [by.number, by.at, Number(by.hasPassed), ...this.#keyOf(lane), JSON.stringify(names)],
    );
  }

  /** The periods that have not ended, the newest first. */
  openOn(lane: LaneId): FailingPeriod[] {
    const query = `SELECT ${PERIOD} FROM failing_periods INDEXED BY open_periods_by_lane WHERE ${OF_LANE} AND end_number IS NULL`;
    return this.#table
      .read<FailingPeriod>(query, this.#keyOf(lane))
      .sort((one, other) => other.firstNumber - one.firstNumber);
  }

  /** The periods that were open when the lane's verdict with this number was in. */
  during(lane: LaneId, number: number): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${PERIOD} FROM failing_periods WHERE ${OF_LANE} AND first_number <= ? AND (end_number IS NULL OR end_number > ?)`,
      [...this.#keyOf(lane), number, number],
    );
  }

  /** The open periods of these tests, on any lane. */
  openNamed(names: readonly string[]): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${PERIOD} FROM failing_periods INDEXED BY open_periods_by_name
       WHERE server = ? AND end_number IS NULL AND ${AMONG} LIMIT ${MOST_FOUND}`,
      [this.#server, JSON.stringify(names)],
    );
  }

  /** The open periods on any lane, by an SQL pattern in which a backslash escapes. */
  openLike(pattern: string): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${PERIOD} FROM failing_periods INDEXED BY open_periods_by_name
       WHERE server = ? AND end_number IS NULL AND name LIKE ? ESCAPE '\\' LIMIT ${MOST_FOUND}`,
      [this.#server, pattern],
    );
  }

  flipsOn(lane: LaneId, afterNumber: number): Flips[] {
    return this.#table.read(
      `SELECT ${FLIPS} FROM failing_periods WHERE ${OF_LANE} AND first_number > ? AND has_passed GROUP BY name`,
      [...this.#keyOf(lane), afterNumber],
    );
  }

  /** By builder, the most frequent first. */
  flipsSince(time: number, least: number): Flips[] {
    return this.#table.read(
      `SELECT ${FLIPS} FROM failing_periods WHERE server = ? AND since >= ? AND has_passed
       GROUP BY builder_id, name HAVING count(*) >= ? ORDER BY count(*) DESC LIMIT ${MOST_FOUND}`,
      [this.#server, time, least],
    );
  }

  acceptAsBaseline(lane: LaneId): void {
    const sql = `UPDATE failing_periods SET is_in_baseline = 1 WHERE ${OF_LANE} AND end_number IS NULL`;
    this.#table.change(sql, this.#keyOf(lane));
  }

  forgetLane(lane: LaneId): void {
    this.#table.change(`DELETE FROM failing_periods WHERE ${OF_LANE}`, this.#keyOf(lane));
  }

  forgetBefore(time: number): void {
    this.#table.change("DELETE FROM failing_periods WHERE server = ? AND end_at < ?", [this.#server, time]);
  }

  clear(): void {
    this.#table.change("DELETE FROM failing_periods WHERE server = ?", [this.#server]);
  }

  #keyOf({ builderId, label }: LaneId): [string, Id, string] {
    return [this.#server, builderId, label];
  }
}
