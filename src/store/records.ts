import type { Sqlite } from "./sqlite.ts";
import type { Unsaved, Writer } from "./writer.ts";

interface Shelf {
  readonly table: string;
  /** Whose records these are: a server's, a chat's, or nobody's in particular. */
  readonly scope: string;
}

/** A map that is read from a table once, and whose changes are written back. */
export class Records<Key extends string | number, Value> implements Unsaved {
  readonly #shelf: Shelf;
  readonly #writer: Writer;
  readonly #keyOf: (value: Value) => Key;
  readonly #values = new Map<Key, Value>();
  /** For each changed key, whether the table has a row for it. */
  readonly #changed = new Map<Key, boolean>();

  constructor(shelf: Shelf, keyOf: (value: Value) => Key, database: { sqlite: Sqlite; writer: Writer }) {
    this.#shelf = shelf;
    this.#writer = database.writer;
    this.#keyOf = keyOf;
    for (const json of database.sqlite.column(`SELECT record FROM ${shelf.table} WHERE scope = ?`, [shelf.scope])) {
      const value: Value = JSON.parse(String(json));
      this.#values.set(keyOf(value), value);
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
    const key = this.#keyOf(value);
    this.#touch(key);
    this.#values.set(key, value);
  }

  delete(key: Key): void {
    if (!this.#values.has(key)) return;
    this.#touch(key);
    this.#values.delete(key);
    if (this.#changed.get(key) === false) this.#changed.delete(key);
  }

  clear(): void {
    for (const key of this.#values.keys()) this.delete(key);
  }

  write(sqlite: Sqlite): void {
    const { table, scope } = this.#shelf;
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

  #touch(key: Key): void {
    if (!this.#changed.has(key)) this.#changed.set(key, this.#values.has(key));
    this.#writer.changed(this);
  }
}
