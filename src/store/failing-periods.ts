import type { FailingPeriod, LaneId } from "../model/cases.ts";
import { type Database, Table } from "./table.ts";

const SPELL = `json_object('builderId', builder_id, 'label', label, 'name', name, 'suite', suite,
  'suiteTotal', suite_total, 'firstNumber', first_number, 'since', since,
  'isOpenEnded', json(iif(is_open_ended, 'true', 'false')), 'isInBaseline', json(iif(is_in_baseline, 'true', 'false'))
  ) AS record`;
const OF_LANE = "server = ? AND builder_id = ? AND label = ?";
const AMONG = "name IN (SELECT value FROM json_each(?))";
const MOST_FOUND = 5000;

/** How often a test began to fail and then passed again. */
interface Flips {
  readonly builderId: number;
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
    this.#table = new Table("spells", database);
  }

  begin(spell: FailingPeriod): void {
    const { builderId, label, firstNumber, name, suite, suiteTotal, since } = spell;
    const flags = [Number(spell.isOpenEnded), Number(spell.isInBaseline)];
    const key = [this.#server, builderId, label, firstNumber, name];
    this.#table.insert([...key, suite, suiteTotal ?? null, since, ...flags, null, null, null]);
  }

  end(lane: LaneId, names: readonly string[], by: { number: number; at: number; hasPassed: boolean }): void {
    if (names.length === 0) return;
    this.#table.change(
      `UPDATE spells SET end_number = ?, end_at = ?, has_passed = ? WHERE ${OF_LANE} AND end_number IS NULL AND ${AMONG}`,
      [by.number, by.at, Number(by.hasPassed), ...this.#keyOf(lane), JSON.stringify(names)],
    );
  }

  /** Those that last still, the newest first. */
  openOn(lane: LaneId): FailingPeriod[] {
    const query = `SELECT ${SPELL} FROM spells INDEXED BY open_spells_by_lane WHERE ${OF_LANE} AND end_number IS NULL`;
    return this.#table
      .read<FailingPeriod>(query, this.#keyOf(lane))
      .sort((one, other) => other.firstNumber - one.firstNumber);
  }

  /** Those that lasted when the lane's verdict with this number was in. */
  during(lane: LaneId, number: number): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${SPELL} FROM spells WHERE ${OF_LANE} AND first_number <= ? AND (end_number IS NULL OR end_number > ?)`,
      [...this.#keyOf(lane), number, number],
    );
  }

  /** On any lane. */
  openNamed(names: readonly string[]): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${SPELL} FROM spells INDEXED BY open_spells_by_name
       WHERE server = ? AND end_number IS NULL AND ${AMONG} LIMIT ${MOST_FOUND}`,
      [this.#server, JSON.stringify(names)],
    );
  }

  /** On any lane, by an SQL pattern in which a backslash escapes. */
  openLike(pattern: string): FailingPeriod[] {
    return this.#table.read(
      `SELECT ${SPELL} FROM spells INDEXED BY open_spells_by_name
       WHERE server = ? AND end_number IS NULL AND name LIKE ? ESCAPE '\\' LIMIT ${MOST_FOUND}`,
      [this.#server, pattern],
    );
  }

  flipsOn(lane: LaneId, afterNumber: number): Flips[] {
    return this.#table.read(
      `SELECT ${FLIPS} FROM spells WHERE ${OF_LANE} AND first_number > ? AND has_passed GROUP BY name`,
      [...this.#keyOf(lane), afterNumber],
    );
  }

  /** By builder, the most frequent first. */
  flipsSince(time: number, least: number): Flips[] {
    return this.#table.read(
      `SELECT ${FLIPS} FROM spells WHERE server = ? AND since >= ? AND has_passed
       GROUP BY builder_id, name HAVING count(*) >= ? ORDER BY count(*) DESC LIMIT ${MOST_FOUND}`,
      [this.#server, time, least],
    );
  }

  acceptAsBaseline(lane: LaneId): void {
    const sql = `UPDATE spells SET is_in_baseline = 1 WHERE ${OF_LANE} AND end_number IS NULL`;
    this.#table.change(sql, this.#keyOf(lane));
  }

  forgetLane(lane: LaneId): void {
    this.#table.change(`DELETE FROM spells WHERE ${OF_LANE}`, this.#keyOf(lane));
  }

  forgetBefore(time: number): void {
    this.#table.change("DELETE FROM spells WHERE server = ? AND end_at < ?", [this.#server, time]);
  }

  clear(): void {
    this.#table.change("DELETE FROM spells WHERE server = ?", [this.#server]);
  }

  #keyOf({ builderId, label }: LaneId): [string, number, string] {
    return [this.#server, builderId, label];
  }
}
