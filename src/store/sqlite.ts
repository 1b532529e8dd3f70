import Libsql from "libsql";

/** The database cannot be used. The message says why and what to do. */
export class StoreError extends Error {}

export type SqlValue = string | number;

/** The little that we ask of SQLite, so that the driver can be replaced here. */
export class Sqlite {
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement<unknown[]>>();

  constructor(location: string) {
    this.#connection = new Libsql(location);
  }

  exec(script: string): void {
    this.#connection.exec(script);
  }

  run(sql: string, values: readonly SqlValue[]): void {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql);
    // Kept only after it worked: the driver does not reset a statement that failed.
    this.#statements.delete(sql);
    statement.run(values);
    this.#statements.set(sql, statement);
  }

  /** The column `value` of the first row. Unlike `column`, which the driver makes leak, it can be called without end. */
  value(sql: string, values: readonly SqlValue[]): unknown {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql);
    this.#statements.delete(sql);
    const row = statement.get(values);
    this.#statements.set(sql, statement);
    return typeof row === "object" && row !== null && "value" in row ? row.value : undefined;
  }

  /** The first column of every row. */
  column(sql: string, values: readonly SqlValue[] = []): unknown[] {
    return this.#connection.prepare(sql).pluck().all(values);
  }

  transaction(work: () => void): void {
    this.rolledBack(() => {
      work();
      this.exec("COMMIT");
    });
  }

  /** Runs the work in a transaction, and takes back whatever it did not commit. */
  rolledBack<Value>(work: () => Value): Value {
    this.exec("BEGIN IMMEDIATE");
    try {
      return work();
    } finally {
      // On a full disk SQLite has rolled back already.
      if (this.#connection.inTransaction) this.exec("ROLLBACK");
    }
  }

  close(): void {
    this.#connection.close();
  }
}

export function sqliteCodeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}
