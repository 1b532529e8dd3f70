import type { z } from "zod";
import type { Id } from "../model/farm.ts";
import { type Database, Table } from "./table.ts";

/** One record for each build of one server, kept on disk. A record of the wrong shape counts as missing. */
export class PerBuild<Value> {
  readonly #name: string;
  readonly #server: string;
  readonly #shape: z.ZodType<Value>;
  readonly #table: Table;

  constructor(
    { table, server, shape }: { table: string; server: string; shape: z.ZodType<Value> },
    database: Database,
  ) {
    this.#name = table;
    this.#server = server;
    this.#shape = shape;
    this.#table = new Table(table, database);
  }

  /** The first record of a build stays. */
  add(builderId: Id, number: number, at: number, value: Value): void {
    this.#table.insert([this.#server, builderId, number, at, JSON.stringify(value)]);
  }

  replace(builderId: Id, number: number, at: number, value: Value): void {
    const values = [this.#server, builderId, number];
    this.#table.change(`DELETE FROM ${this.#name} WHERE server = ? AND builder_id = ? AND number = ?`, values);
    this.add(builderId, number, at, value);
  }

  get(builderId: Id, number: number): Value | undefined {
    const query = `SELECT value AS record FROM ${this.#name} WHERE server = ? AND builder_id = ? AND number = ?`;
    const [value] = this.#table.read<Value>(query, [this.#server, builderId, number]);
    return this.#shape.safeParse(value).success ? value : undefined;
  }

  /** `kept` are pairs of a builder's id and a number. */
  forgetBefore(time: number, kept: readonly (readonly [Id, number])[] = []): void {
    this.#table.change(
      `DELETE FROM ${this.#name} WHERE server = ? AND at < ?
       AND (builder_id, number) NOT IN (SELECT pair.value ->> 0, pair.value ->> 1 FROM json_each(?) pair)`,
      [this.#server, time, JSON.stringify(kept)],
    );
  }

  clear(): void {
    this.forgetBefore(Number.MAX_SAFE_INTEGER);
  }
}
