import { createHash } from "node:crypto";
import QuickLRU from "quick-lru";
import type { DeliveryRecord } from "../model/delivery.ts";
import type { Id } from "../model/farm.ts";
import type { SqlValue } from "./sqlite.ts";
import { type Database, Table } from "./table.ts";
import type { Writer } from "./writer.ts";

const RECORDS = `SELECT json_set(details, '$.server', server, '$.builderId', builder_id, '$.number', number, '$.at', at)
  AS record FROM deliveries JOIN delivery_details ON delivery_details.id = details_id`;
const OF_BUILDER = "server = ? AND builder_id = ?";

/** The table of `DeliveryRecord`s. Most builds have the same details as many others, and those are stored once. */
export class Deliveries {
  readonly #deliveries: Table;
  readonly #details: Table;
  readonly #writer: Writer;
  readonly #storedIds = new QuickLRU<string, number>({ maxSize: 100 });

  constructor(database: Database) {
    this.#deliveries = new Table("deliveries", database);
    this.#details = new Table("delivery_details", database);
    this.#writer = database.writer;
  }

  add({ server, builderId, number, at, ...rest }: DeliveryRecord): void {
    const details = JSON.stringify(rest);
    let id = this.#storedIds.get(details);
    if (id === undefined) {
      id = detailsId(details);
      if (!this.#details.insert([id, details])) return;
      this.#storedIds.set(details, id);
      this.#writer.onRollback(() => this.#storedIds.delete(details));
    }
    this.#deliveries.insert([server, builderId, number, at, id, Number(Boolean(rest.alerted ?? rest.called))]);
  }

  /** Oldest first. */
  ofBuild(server: string, builderId: Id, number: number): DeliveryRecord[] {
    return this.#read(`${OF_BUILDER} AND number = ? ORDER BY deliveries.rowid`, [server, builderId, number]);
  }

  /** The records that have `alerted` or `called`, from one build on. */
  ofBreaks(server: string, builderId: Id, firstNumber: number): DeliveryRecord[] {
    return this.#read(`${OF_BUILDER} AND number >= ? AND is_of_break`, [server, builderId, firstNumber]);
  }

  /** Oldest first. */
  summarisedFor(destination: string, since: number): DeliveryRecord[] {
    return this.#read(
      `at >= ? AND details_id IN (SELECT d.id FROM delivery_details d, json_each(d.details, '$.outcomes.summarised') one
       WHERE one.value = ?) ORDER BY deliveries.rowid`,
      [since, destination],
    );
  }

  /** Newest first, of the builds that somebody had subscribed to. */
  latest(most: number): DeliveryRecord[] {
    return this.#read(
      `deliveries.rowid > (SELECT max(rowid) - 20000 FROM deliveries) AND details -> '$.outcomes' != '{}'
       ORDER BY deliveries.rowid DESC LIMIT ?`,
      [most],
    );
  }

  /** `redSince` has the server, the builder and the first number of each red lane, whose break is not forgotten. */
  forgetBefore(time: number, redSince: readonly (readonly [string, Id, number])[]): void {
    this.#deliveries.change(
      `DELETE FROM deliveries WHERE at < ? AND NOT (is_of_break AND EXISTS (SELECT 1 FROM json_each(?)
       WHERE value ->> 0 = server AND value ->> 1 = builder_id AND value ->> 2 <= number))`,
      [time, JSON.stringify(redSince)],
    );
    // Details in the cache may be needed by a record yet to come.
    this.#details.change(
      "DELETE FROM delivery_details WHERE id NOT IN (SELECT details_id FROM deliveries UNION SELECT value FROM json_each(?))",
      [JSON.stringify([...this.#storedIds.values()])],
    );
  }

  forgetServer(server: string): void {
    this.#deliveries.change("DELETE FROM deliveries WHERE server = ?", [server]);
  }

  #read(condition: string, values: readonly SqlValue[]): DeliveryRecord[] {
    return this.#deliveries.read(`${RECORDS} WHERE ${condition}`, values, [this.#details]);
  }
}

export function detailsId(details: string): number {
  return createHash("sha256").update(details).digest().readUIntBE(0, 6);
}
