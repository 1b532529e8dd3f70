import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { causeOf } from "../runtime/log.ts";
import { APPLICATION_ID, MIGRATIONS } from "./migrations.ts";
import { type OpenDatabase, openDatabase } from "./open.ts";
import { temporaryCopyOf } from "./snapshot.ts";
import { Sqlite, StoreError } from "./sqlite.ts";

/** Opens a database beside the bot that runs on it, as it stands at this moment. It takes no lock and changes nothing. */
export function openReadOnly(path: string): OpenDatabase {
  if (!existsSync(path)) throw new StoreError(`${path}: does not exist. Run the bot with this config first.`);
  let sqlite: Sqlite | undefined;
  try {
    sqlite = new Sqlite(`${pathToFileURL(path)}?mode=ro`);
    sqlite.exec("PRAGMA busy_timeout = 5000; BEGIN");
    const [id, format] = ["application_id", "user_version"].map((name) => sqlite?.column(`PRAGMA ${name}`)[0]);
    if (id !== APPLICATION_ID) throw new StoreError("is not a database of buildcrier's.");
    if (Number(format) > MIGRATIONS.length) throw new StoreError("was written by another version. Run the bot's own.");
    const open = sqlite;
    if (format === MIGRATIONS.length) return { sqlite, isReadOnly: true, close: () => open.close() };
    // Only the bot migrates its own file, and the release that wrote it may still be running.
    sqlite.close();
    return openDatabase(temporaryCopyOf(path));
  } catch (error) {
    sqlite?.close();
    throw new StoreError(
      `${path}: ${error instanceof StoreError ? error.message : `cannot be read (${causeOf(error)}).`}`,
    );
  }
}
