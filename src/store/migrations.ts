/** Marks a file as ours: "bcri". */
export const APPLICATION_ID = 0x62637269;

const recordTable = (name: string): string =>
  `CREATE TABLE ${name} (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));`;

/** Entry N takes a database from format N to N + 1. A released entry is never changed. */
export const MIGRATIONS: readonly string[] = [
  `${["progress", "contact", "builders", "lanes", "running", "workers", "watches"].map(recordTable).join("\n")}
   ${["destinations", "outbox", "chat_notes"].map(recordTable).join("\n")}
   CREATE TABLE audit (
     id TEXT PRIMARY KEY, at TEXT NOT NULL, chat TEXT NOT NULL, address TEXT NOT NULL, speaker TEXT NOT NULL,
     command TEXT NOT NULL, is_allowed INTEGER NOT NULL, answer TEXT NOT NULL
   );
   CREATE INDEX audit_by_time ON audit (at);`,
];
