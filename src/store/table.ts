import type { Sqlite, SqlValue } from "./sqlite.ts";
import type { Unsaved, Writer } from "./writer.ts";

type Row = readonly (SqlValue | null)[];
type Step = { readonly rows: Row[] } | { readonly sql: string; readonly values: readonly SqlValue[] };

/** While the disk refuses, later changes than these are dropped. */
const MOST_UNSAVED = 200_000;

export interface Database {
  readonly sqlite: Sqlite;
  readonly writer: Writer;
  /** Logs something that cannot be used, and keeps it in a table of its own for whoever looks into that. */
  setAside(what: string, item: unknown, error: unknown): void;
}

/** A table that is too large to keep in memory. Its changes are saved in order, together with all others. */
export class Table implements Unsaved {
  readonly #name: string;
  readonly #database: Database;
  #steps: Step[] = [];
  #unsaved = 0;

  constructor(name: string, database: Database) {
    this.#name = name;
    this.#database = database;
  }

  /** A row whose key is there already is left out. False if it was dropped, as the disk has refused for too long. */
  insert(row: Row): boolean {
    if (!this.#hasRoom()) return false;
    const last = this.#steps.at(-1);
    if (last && "rows" in last) this.#append(last.rows, row);
    else this.#append(this.#steps, { rows: [row] });
    return true;
  }

  change(sql: string, values: readonly SqlValue[]): void {
    if (this.#hasRoom()) this.#append(this.#steps, { sql, values });
  }

  /** `query` selects one column, `record`, of JSON. It sees the unsaved changes of this table and of those that it joins. */
  read<Value>(query: string, values: readonly SqlValue[], joined: readonly Table[] = []): Value[] {
    const { sqlite } = this.#database;
    const select = (): unknown =>
      sqlite.value(`SELECT json_group_array(json(record)) AS value FROM (${query})`, values);
    const unsaved = [this, ...joined].filter((table) => table.#steps.length > 0);
    // A read never commits, since the changes of this table are only a part of their transactions.
    const selectUnsaved = (): unknown => {
      for (const table of unsaved) table.write(sqlite);
      return select();
    };
    let json: unknown;
    try {
      json = unsaved.length > 0 ? sqlite.rolledBack(selectUnsaved) : undefined;
    } catch {
      // The disk is full or locked, which the writer reports. Until it is mended, reads see what has been saved.
    }
    json ??= select();
    return JSON.parse(String(json), (_, value) => value ?? undefined);
  }

  write(sqlite: Sqlite): void {
    for (const step of this.#steps) {
      if ("sql" in step) sqlite.run(step.sql, step.values);
      else sqlite.run(this.#insertion(step.rows[0] ?? []), [JSON.stringify(step.rows)]);
    }
  }

  markSaved(): void {
    this.#steps = [];
    this.#unsaved = 0;
  }

  /** Many rows go in as one value, since each call into the driver costs more than a row. */
  #insertion(like: Row): string {
    const columns = like.map((_, index) => `value ->> ${index}`);
    return `INSERT OR IGNORE INTO ${this.#name} SELECT ${columns.join(", ")} FROM json_each(?)`;
  }

  #append<Item>(list: Item[], item: Item): void {
    list.push(item);
    this.#database.writer.onRollback(() => list.pop());
  }

  #hasRoom(): boolean {
    this.#database.writer.changed(this);
    return this.#unsaved++ < MOST_UNSAVED;
  }
}
