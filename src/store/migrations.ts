import { toFormat2 } from "./format-2.ts";
import { recordTable } from "./records.ts";
import type { Sqlite } from "./sqlite.ts";

/** Marks a file as ours: "bcri". */
export const APPLICATION_ID = 0x62637269;

const FORMAT_1 = `${["progress", "contact", "builders", "lanes", "running", "workers", "watches"].map(recordTable).join("\n")}
   ${["change_progress", "inquiries", "cases", "flaky", "recomputed"].map(recordTable).join("\n")}
   ${["destinations", "outbox", "chat_notes", "preferences", "summonses"].map(recordTable).join("\n")}
   CREATE TABLE audit (
     id TEXT PRIMARY KEY, at TEXT NOT NULL, chat TEXT NOT NULL, address TEXT NOT NULL, speaker TEXT NOT NULL,
     command TEXT NOT NULL, is_allowed INTEGER NOT NULL, answer TEXT NOT NULL
   );
   CREATE INDEX audit_by_time ON audit (at);
   CREATE TABLE verdicts (
     server TEXT, builder_id INTEGER, number INTEGER, codebase TEXT, label TEXT NOT NULL, source_id INTEGER NOT NULL,
     revision TEXT NOT NULL, verdict TEXT NOT NULL, at INTEGER NOT NULL,
     PRIMARY KEY (server, builder_id, number, codebase)
   ) WITHOUT ROWID;
   CREATE TABLE revisions (
     server TEXT, revision TEXT, source_id INTEGER NOT NULL, codebase TEXT NOT NULL, branch TEXT NOT NULL,
     at INTEGER NOT NULL, PRIMARY KEY (server, revision)
   ) WITHOUT ROWID;
   CREATE TABLE reports (
     server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
     findings TEXT NOT NULL, PRIMARY KEY (server, builder_id, number)
   );
   CREATE TABLE spells (
     server TEXT, builder_id INTEGER, label TEXT, first_number INTEGER, name TEXT, suite TEXT NOT NULL,
     suite_total INTEGER, since INTEGER NOT NULL, is_open_ended INTEGER NOT NULL, is_in_baseline INTEGER NOT NULL,
     end_number INTEGER, end_at INTEGER, has_passed INTEGER, PRIMARY KEY (server, builder_id, label, first_number, name)
   ) WITHOUT ROWID;
   CREATE INDEX open_spells_by_lane ON spells (server, builder_id, label) WHERE end_number IS NULL;
   CREATE INDEX open_spells_by_name ON spells (server, name) WHERE end_number IS NULL;
   CREATE TABLE gists (id INTEGER PRIMARY KEY, gist TEXT NOT NULL);
   CREATE TABLE rulings (
     server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
     gist_id INTEGER NOT NULL
   );
   CREATE INDEX rulings_by_build ON rulings (server, builder_id, number);`;

/** Entry N takes a database from format N to N + 1. A released entry is never changed. */
export const MIGRATIONS: readonly ((sqlite: Sqlite) => void)[] = [(sqlite) => sqlite.exec(FORMAT_1), toFormat2];
