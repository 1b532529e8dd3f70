import { existsSync, realpathSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { causeOf } from "../runtime/log.ts";
import { flush } from "./backup.ts";
import { APPLICATION_ID, MIGRATIONS } from "./migrations.ts";
import { vacuumInto } from "./snapshot.ts";
import { Sqlite, StoreError, sqliteCodeOf } from "./sqlite.ts";

import { TABLES } from "./tables.ts";

/** Stands for a path, where nothing is to be kept. */
export const IN_MEMORY = ":memory:";

const TABLE_NAMES = "SELECT name FROM sqlite_schema WHERE type = 'table'";

export interface OpenDatabase {
  readonly sqlite: Sqlite;
  readonly isReadOnly?: true;
  close(): void;
}

/** Locks, checks and migrates a database. A file that is refused is left as it was. */
export function openDatabase(path: string): OpenDatabase {
  if (path === IN_MEMORY) {
    const sqlite = migrated(new Sqlite(path));
    return { sqlite, close: () => sqlite.close() };
  }
  let lock: Sqlite | undefined;
  try {
    const file = ensureFile(path);
    lock = takeLock(file);
    const format = inspect(file);
    if (format > 0 && format < MIGRATIONS.length) keepCopy(file, format);
    const sqlite = new Sqlite(file);
    sqlite.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 4194304");
    const held = lock;
    return { sqlite: migrated(sqlite), close: () => closeBoth(sqlite, held) };
  } catch (error) {
    lock?.close();
    throw new StoreError(`${path}: ${explain(error)}`);
  }
}

function ensureFile(path: string): string {
  if (!existsSync(dirname(path))) throw new StoreError("its folder does not exist. Create it, or change `database`.");
  // Only its owner may read it: it holds the keys of channels joined by command.
  if (!existsSync(path)) writeFileSync(path, "", { flag: "a", mode: 0o600 });
  if (!statSync(path).isFile()) throw new StoreError("is not a file. Set `database` to the path of one.");
  return realpathSync(path);
}

/** A file lock, which the system releases however the process ends. It is on a second file so that readers get in. */
function takeLock(file: string): Sqlite {
  const lock = new Sqlite(`${file}.lock`);
  try {
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (sqliteCodeOf(error) === "SQLITE_NOTADB") throw new StoreError(`cannot be locked. Delete ${file}.lock.`);
    if (sqliteCodeOf(error) !== "SQLITE_BUSY") throw error;
    throw new StoreError("is in use by another buildcrier. Stop that one, or give this one its own `database`.");
  }
}

/** The release that wrote a database cannot open it once it is migrated, so going back to that release takes this copy. */
function keepCopy(file: string, format: number): void {
  const copy = `${file}.format-${format}`;
  // A kill may leave this behind, and the next start replaces it.
  const partial = `${copy}.partial`;
  vacuumInto(file, "mode=ro", partial);
  flush(partial);
  renameSync(partial, copy);
}

/** Returns the format. */
function inspect(file: string): number {
  const reader = new Sqlite(`${pathToFileURL(file)}?mode=ro`);
  try {
    const tables = reader.column(TABLE_NAMES);
    if (tables.length > 0 && reader.column("PRAGMA application_id")[0] !== APPLICATION_ID) {
      throw new StoreError("is another program's database. Set `database` to a file of buildcrier's own.");
    }
    const format = formatOf(reader);
    if (format > MIGRATIONS.length) {
      throw new StoreError(
        `was written by a newer buildcrier (format ${format}; this one reads up to ${MIGRATIONS.length}). Upgrade.`,
      );
    }
    if (reader.column("PRAGMA quick_check(1)")[0] !== "ok" || hasBrokenRecord(reader)) throw new StoreError(DAMAGED);
    if (tablesOfFormat(format).some((table) => !tables.includes(table))) throw new StoreError(DAMAGED);
    return format;
  } finally {
    reader.close();
  }
}

function tablesOfFormat(format: number): unknown[] {
  if (format === 0) return [];
  const model = new Sqlite(IN_MEMORY);
  if (format === MIGRATIONS.length) model.exec(TABLES);
  else for (const migrate of MIGRATIONS.slice(0, format)) migrate(model);
  const tables = model.column(TABLE_NAMES);
  model.close();
  return tables;
}

/** SQLite checks the structure of its pages, but not the text in them. */
function hasBrokenRecord(reader: Sqlite): boolean {
  return reader
    .column(
      "SELECT t.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND c.name = 'record'",
    )
    .some((table) => reader.column(`SELECT 1 FROM "${table}" WHERE NOT json_valid(record) LIMIT 1`).length > 0);
}

const DAMAGED = "is damaged, or is not a database. Restore it from a backup, or move it away to start afresh.";

function explain(error: unknown): string {
  if (error instanceof StoreError) return error.message;
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(sqliteCodeOf(error))) return DAMAGED;
  return `cannot be opened (${causeOf(error)}). Check that the file and its folder can be written, and the free space.`;
}

function formatOf(sqlite: Sqlite): number {
  return Number(sqlite.column("PRAGMA user_version")[0]);
}

function migrated(sqlite: Sqlite): Sqlite {
  const format = formatOf(sqlite);
  if (format >= MIGRATIONS.length) return sqlite;
  sqlite.transaction(() => {
    if (format === 0) sqlite.exec(TABLES);
    else for (const migrate of MIGRATIONS.slice(format)) migrate(sqlite);
    sqlite.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${MIGRATIONS.length}`);
  });
  return sqlite;
}

function closeBoth(sqlite: Sqlite, lock: Sqlite): void {
  try {
    // Leaves everything in the one file, so that copying it is a whole backup.
    sqlite.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } finally {
    sqlite.close();
    lock.close();
  }
}
