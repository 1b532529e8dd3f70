import type { z } from "zod";
import type { Sqlite } from "./sqlite.ts";
import { type Database, Table } from "./table.ts";
import type { Unsaved, Writer } from "./writer.ts";

interface RecordKind<Key, Value> {
  readonly table: string;
  /** Whose records these are: a server's, a chat's, or nobody's in particular. */
  readonly scope: string;
  readonly shape: z.ZodType<Value>;
  keyOf(value: Value): Key;
}

export function recordTable(name: string): string {
  return `CREATE TABLE ${name} (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));`;
}

/** A map that is read from a table once, and whose changes are written back. A row of the wrong shape is set aside. */
export class Records<Key extends string | number, Value> implements Unsaved {
  readonly writer: Writer;
  readonly #kind: RecordKind<Key, Value>;
  readonly #values = new Map<Key, Value>();
  /** For each changed key, whether the table has a row for it. */
  readonly #changed = new Map<Key, boolean>();

  constructor(kind: RecordKind<Key, Value>, database: Database) {
    const { table, scope, shape, keyOf } = kind;
    this.#kind = kind;
    this.writer = database.writer;
    for (const json of database.sqlite.column(`SELECT record FROM ${table} WHERE scope = ?`, [scope])) {
      const value: Value = JSON.parse(String(json));
      const [fault] = shape.safeParse(value).error?.issues ?? [];
      if (!fault) this.#values.set(keyOf(value), value);
      else {
        database.setAside(`a record in ${table}`, value, `${fault.path.join(".")}: ${fault.message}`);
        new Table(table, database).change(`DELETE FROM ${table} WHERE scope = ? AND record = ?`, [scope, String(json)]);
      }
    }
  }

  get size(): number {
    return this.#values.size;
  }

  get(key: Key): Value | undefined {
    return this.#values.get(key);
  }

  all(): Value[] {
    return [...this.#values.values()];
  }

  put(value: Value): void {
    this.#set(this.#kind.keyOf(value), value);
  }

  delete(key: Key): void {
    if (this.#values.has(key)) this.#set(key, undefined);
  }

  clear(): void {
    this.deleteWhere(() => true);
  }

  deleteWhere(isUnwanted: (value: Value) => boolean): void {
    for (const [key, value] of this.#values) if (isUnwanted(value)) this.delete(key);
  }

  write(sqlite: Sqlite): void {
    const { table, scope } = this.#kind;
    const put = `INSERT INTO ${table} VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET record = excluded.record`;
    const remove = `DELETE FROM ${table} WHERE scope = ? AND key = ?`;
    for (const key of this.#changed.keys()) {
      const value = this.#values.get(key);
      // Keys are JSON too, because the driver cuts a text at its first NUL.
      if (value === undefined) sqlite.run(remove, [scope, JSON.stringify(key)]);
      else sqlite.run(put, [scope, JSON.stringify(key), JSON.stringify(value)]);
    }
  }

  markSaved(): void {
    this.#changed.clear();
  }

  #set(key: Key, value: Value | undefined): void {
    const before = this.#values.get(key);
    // A value that was changed in place may be put many times before it is written.
    if (value === before && this.#changed.has(key)) return;
    const hasRow = this.#changed.get(key) ?? before !== undefined;
    if (value === undefined) this.#values.delete(key);
    else this.#values.set(key, value);
    if (value === undefined && !hasRow) this.#changed.delete(key);
    else this.#changed.set(key, hasRow);
    this.writer.changed(this);
    this.writer.onRollback(() => this.#set(key, before));
  }
}
