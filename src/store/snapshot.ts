import { mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { causeOf } from "../runtime/log.ts";
import { APPLICATION_ID } from "./migrations.ts";
import { Sqlite, StoreError, sqliteCodeOf } from "./sqlite.ts";

/**
 * Writes a database, as it stands at one moment, to a file that only its owner may read. It is safe beside a running
 * bot, and reads a database of any version.
 */
export function writeSnapshot(database: string, copy: string): void {
  try {
    if (!copiedQuietly(database, copy)) vacuumInto(database, "mode=ro", copy);
  } catch (error) {
    throw new StoreError(`${database}: ${explain(error)}`);
  }
}

/** A snapshot in the system's folder for temporary files, which lasts as long as the process. */
export function temporaryCopyOf(database: string): string {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-dry-run-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const copy = join(folder, "buildcrier.sqlite");
  writeSnapshot(database, copy);
  return copy;
}

/** An ordinary reader creates -wal and -shm files, and writes to the latter. False if there is no way around that. */
function copiedQuietly(database: string, copy: string): boolean {
  const before = statSync(database);
  const hasLog = Boolean(statSync(`${realpathSync(database)}-wal`, { throwIfNoEntry: false })?.size);
  try {
    vacuumInto(database, hasLog ? "mode=ro&readonly_shm=1" : "immutable=1", copy);
  } catch (error) {
    if (error instanceof StoreError) throw error;
    return false;
  }
  // An immutable file is read without locks, so it must be shown to have stayed as it was.
  return hasLog || statSync(database).mtimeMs === before.mtimeMs;
}

export function vacuumInto(database: string, parameters: string, copy: string): void {
  writeFileSync(copy, "", { mode: 0o600 });
  const reader = new Sqlite(`${pathToFileURL(database)}?${parameters}`);
  try {
    reader.exec("PRAGMA busy_timeout = 5000");
    if (reader.column("PRAGMA application_id")[0] !== APPLICATION_ID) {
      throw new StoreError("is not a database of buildcrier's. Check `database` in the config.");
    }
    reader.run("VACUUM INTO ?", [copy]);
  } finally {
    reader.close();
  }
}

function explain(error: unknown): string {
  if (error instanceof StoreError) return error.message;
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(sqliteCodeOf(error))) return "is damaged, or is not a database.";
  return `cannot be copied (${causeOf(error)}). Check that it may be read, and the free space where the copy goes.`;
}
