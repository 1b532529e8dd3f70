import type { Sqlite, SqlValue } from "./sqlite.ts";
import type { Unsaved, Writer } from "./writer.ts";

type Row = readonly (SqlValue | null)[];
type Step = { readonly rows: Row[] } | { readonly sql: string; readonly values: readonly SqlValue[] };

/** While the disk refuses, later changes than these are dropped. */
const MOST_UNSAVED = 200_000;

export interface Database {
  readonly sqlite: Sqlite;
  readonly writer: Writer;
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

  /** A row whose key is there already is left out. */
  insert(row: Row): void {
    if (!this.#hasRoom()) return;
    const last = this.#steps.at(-1);
    if (last && "rows" in last) last.rows.push(row);
    else this.#steps.push({ rows: [row] });
  }

  change(sql: string, values: readonly SqlValue[]): void {
    if (this.#hasRoom()) this.#steps.push({ sql, values });
  }

  /** `query` selects one column, `record`, of JSON. */
  read<Value>(query: string, values: readonly SqlValue[]): Value[] {
    const { sqlite, writer } = this.#database;
    if (this.#steps.length > 0) writer.saveNow();
    const json = sqlite.value(`SELECT json_group_array(json(record)) AS value FROM (${query})`, values);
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

  #hasRoom(): boolean {
    this.#database.writer.changed(this);
    return this.#unsaved++ < MOST_UNSAVED;
  }
}
