// The tables of today's format, from which a new database is made. An older one gets to the same by `MIGRATIONS`.

import { recordTable } from "./records.ts";

/** Those that `Records` keeps in memory, by the stage that owns them. */
const RECORD_TABLES = [
  ...[
    "progress",
    "change_progress",
    "contact",
    "builders",
    "lanes",
    "running",
    "workers",
    "watches",
    "probes",
    "stuck",
  ],
  ...["triage_jobs", "lane_states", "flaky", "recomputed"],
  ...["blame_jobs", "late_blames", "breaks", "incidents", "memberships", "bisections", "counters"],
  ...["destinations", "outbox", "preferences", "incident_deliveries", "chat_notes"],
];

const perBuildTable = (name: string): string => `CREATE TABLE ${name} (
    server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
    value TEXT NOT NULL, PRIMARY KEY (server, builder_id, number)
  );`;

export const TABLES = `
  ${RECORD_TABLES.map(recordTable).join("\n")}
  ${["reports", "blames"].map(perBuildTable).join("\n")}

  CREATE TABLE verdicts (
    server TEXT, builder_id INTEGER, number INTEGER, codebase TEXT, label TEXT NOT NULL, revision TEXT NOT NULL,
    verdict TEXT NOT NULL, at INTEGER NOT NULL, PRIMARY KEY (server, builder_id, number, codebase)
  ) WITHOUT ROWID;
  CREATE TABLE revisions (
    server TEXT, revision TEXT, codebase TEXT NOT NULL, branch TEXT NOT NULL, at INTEGER NOT NULL,
    repository TEXT NOT NULL DEFAULT '', PRIMARY KEY (server, revision)
  ) WITHOUT ROWID;

  CREATE TABLE failing_periods (
    server TEXT, builder_id INTEGER, label TEXT, first_number INTEGER, name TEXT, suite TEXT NOT NULL,
    suite_total INTEGER, since INTEGER NOT NULL, is_open_ended INTEGER NOT NULL, is_in_baseline INTEGER NOT NULL,
    end_number INTEGER, end_at INTEGER, has_passed INTEGER, suite_skipped INTEGER,
    PRIMARY KEY (server, builder_id, label, first_number, name)
  ) WITHOUT ROWID;
  CREATE INDEX open_periods_by_lane ON failing_periods (server, builder_id, label) WHERE end_number IS NULL;
  CREATE INDEX open_periods_by_name ON failing_periods (server, name) WHERE end_number IS NULL;

  CREATE TABLE deliveries (
    server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
    details_id INTEGER NOT NULL, is_of_break INTEGER NOT NULL DEFAULT 0
  );
  CREATE INDEX deliveries_by_build ON deliveries (server, builder_id, number);
  CREATE INDEX deliveries_by_time ON deliveries (at);
  CREATE TABLE delivery_details (id INTEGER PRIMARY KEY, details TEXT NOT NULL);

  CREATE TABLE audit (
    id TEXT PRIMARY KEY, at TEXT NOT NULL, chat TEXT NOT NULL, address TEXT NOT NULL, speaker TEXT NOT NULL,
    command TEXT NOT NULL, is_allowed INTEGER NOT NULL, answer TEXT NOT NULL
  );
  CREATE INDEX audit_by_time ON audit (at);
  CREATE TABLE set_aside (at TEXT NOT NULL, what TEXT NOT NULL, cause TEXT NOT NULL, item TEXT NOT NULL);`;
