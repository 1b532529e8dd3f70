// Takes a database from format 1 to format 2. It uses no stored type, since those move on while this must not.
// A record of the wrong shape is carried over as far as it goes, and is set aside when it is read.

import { detailsId } from "./deliveries.ts";
import { recordTable } from "./records.ts";
import type { Sqlite } from "./sqlite.ts";

const TABLES = `
  ALTER TABLE inquiries RENAME TO triage_jobs;
  ALTER TABLE cases RENAME TO lane_states;
  ALTER TABLE spells RENAME TO failing_periods;
  ALTER TABLE failing_periods ADD suite_skipped INTEGER;
  ALTER TABLE rulings RENAME TO deliveries;
  ALTER TABLE gists RENAME TO delivery_details;
  ALTER TABLE delivery_details RENAME gist TO details;
  ALTER TABLE deliveries RENAME gist_id TO details_id;
  ALTER TABLE deliveries ADD is_of_break INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE reports RENAME findings TO value;
  ALTER TABLE verdicts DROP source_id;
  ALTER TABLE revisions DROP source_id;
  ALTER TABLE revisions ADD repository TEXT NOT NULL DEFAULT '';
  DROP INDEX rulings_by_build; DROP INDEX open_spells_by_lane; DROP INDEX open_spells_by_name;
  CREATE INDEX deliveries_by_build ON deliveries (server, builder_id, number);
  CREATE INDEX deliveries_by_time ON deliveries (at);
  CREATE INDEX open_periods_by_lane ON failing_periods (server, builder_id, label) WHERE end_number IS NULL;
  CREATE INDEX open_periods_by_name ON failing_periods (server, name) WHERE end_number IS NULL;
  ${["breaks", "blame_jobs", "late_blames", "incidents", "memberships", "bisections"].map(recordTable).join("\n")}
  ${["counters", "incident_deliveries", "probes", "stuck"].map(recordTable).join("\n")}
  CREATE TABLE blames (
    server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
    value TEXT NOT NULL, PRIMARY KEY (server, builder_id, number)
  );
  CREATE TABLE set_aside (at TEXT NOT NULL, what TEXT NOT NULL, cause TEXT NOT NULL, item TEXT NOT NULL);
  UPDATE delivery_details SET details = replace(details, '"fates":', '"outcomes":');
  UPDATE progress SET record = json_object('cursor', json_remove(record, '$.historyThrough'));
  UPDATE change_progress SET record = json_object('cursor', record -> '$.lastId');`;

/** Format 1 knows only of a builder's last build whether a scheduler asked for it. No queue item has the id 0. */
const SCHEDULED_LANES = `
  UPDATE lanes SET record = json_set(record, '$.lastScheduled', 0) WHERE (scope, record ->> '$.build.builderId') IN (
    SELECT scope, record ->> '$.id' FROM builders WHERE record ->> '$.last.origin.isScheduled'
  );`;

/** Blame moves out of triage's records, to where `incidents/` keeps it. */
const INCIDENTS = `
  CREATE TEMP VIEW old_breaks AS SELECT scope, lane_states.key, record, value FROM lane_states, json_each(record, '$.breaks')
    WHERE type = 'object';
  INSERT INTO breaks SELECT scope, key, json_object('builderId', record -> '$.builderId', 'label', record -> '$.label',
    'open', json_group_array(json_set(json_remove(value, '$.blame'), '$.tests', json('[]')))) FROM old_breaks GROUP BY scope, key;
  INSERT OR IGNORE INTO blames SELECT scope, record ->> '$.builderId', value ->> '$.number', record ->> '$.updatedAt',
    value -> '$.blame' FROM old_breaks;
  INSERT OR IGNORE INTO blames SELECT server, builder_id, number, at, value -> '$.blame' FROM reports WHERE json_valid(value);
  DROP VIEW old_breaks;
  UPDATE lane_states SET record = json_remove(record, '$.breaks', '$.updatedAt');
  UPDATE reports SET value = json_remove(value, '$.blame', '$.mends') WHERE json_valid(value);`;

/** Who was called to a break, and who was told of one after `afterFailures`, become records of deliveries. */
const BREAKS_TOLD = `
  WITH summoned AS (
    SELECT record, substr(name, 1, instr(name, ' ') - 1) AS server, substr(name, instr(name, ' ') + 1) AS build
    FROM (SELECT record, record ->> '$.key' AS name FROM summonses)
  ), told AS (
    SELECT server, build + 0 AS builder_id, substr(build, instr(build, '#') + 1) + 0 AS number, record ->> '$.at' AS at,
      'called' AS field, json_object('incident', substr(build, instr(build, '#') + 1) + 0, 'callouts', record -> '$.callouts') AS value
    FROM summoned
    UNION ALL
    SELECT lanes.scope, lanes.record ->> '$.build.builderId', lanes.record ->> '$.streak.firstNumber',
      lanes.record ->> '$.streak.since', 'alerted', json_object('since', lanes.record -> '$.streak.firstNumber',
      'destinations', json_array(destinations.record ->> '$.key'))
    FROM destinations, json_each(destinations.record, '$.alarms') alarm
    JOIN lanes ON lanes.scope = substr(alarm.value, 1, instr(alarm.value, ' ') - 1)
      AND lanes.key = json_quote(substr(alarm.value, instr(alarm.value, ' ') + 1))
  )
  SELECT json_array(server, builder_id, number, at,
    '' || json_object('result', 'failure', 'events', json('[]'), 'outcomes', json('{}'), field, json(value))) FROM told`;

export function toFormat2(sqlite: Sqlite): void {
  sqlite.exec(TABLES);
  for (const table of ["builders", "lanes", "running", "watches", "triage_jobs", "lane_states", "outbox"]) {
    for (const rowid of sqlite.column(`SELECT rowid FROM ${table}`).map(Number)) {
      const json = sqlite.value(`SELECT record AS value FROM ${table} WHERE rowid = ?`, [rowid]);
      const record = JSON.stringify(JSON.parse(String(json), withNewNames));
      sqlite.run(`UPDATE ${table} SET record = ? WHERE rowid = ?`, [record, rowid]);
    }
  }
  sqlite.exec(SCHEDULED_LANES + INCIDENTS);
  for (const row of sqlite.column(BREAKS_TOLD)) {
    const [server, builderId, number, at, details] = JSON.parse(String(row));
    sqlite.run("INSERT OR IGNORE INTO delivery_details VALUES (?, ?)", [detailsId(details), details]);
    sqlite.run("INSERT OR IGNORE INTO deliveries VALUES (?, ?, ?, ?, ?, 1)", [
      server,
      builderId,
      number,
      at,
      detailsId(details),
    ]);
  }
  sqlite.exec("DROP TABLE summonses; UPDATE destinations SET record = json_remove(record, '$.alarms')");
}

/** Renames the fields of one object within a record. */
function withNewNames(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  const fields = new Map(Object.entries(value));
  const rename = (from: string, to: string): void => {
    if (fields.has(from)) fields.set(to, fields.get(from)).delete(from);
  };
  rename("requestId", "queueId");
  rename("strand", "seriesKey");
  rename("fate", "outcome");
  if (fields.has("place")) rename("suspects", "turnedRed");
  if (fields.get("type") === "request") fields.set("type", "queue");
  const { blame, mends, ...findings } = Object(fields.get("findings"));
  if (fields.has("findings")) fields.set("findings", findings).set("blame", blame).set("fixes", mends);
  return Object.fromEntries(fields);
}
