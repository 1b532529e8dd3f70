import Libsql from "libsql";
import type { SimulatedFarm } from "./simulated-farm.ts";

/** Reads a bot's database from outside, as its owner might while it runs. */
export function peek(database: string) {
  const connection = new Libsql(`file:${database}?mode=ro`, { timeout: 5000 });
  const rows = (sql: string, ...values: unknown[]) => connection.prepare(sql).all(values) as Record<string, unknown>[];
  const value = (sql: string, ...values: unknown[]) => Object.values(rows(sql, ...values)[0] ?? {})[0];

  /** Whether the bot has recorded every start and finish that the farm has had. */
  function hasTakenIn(farm: SimulatedFarm, server = "main") {
    const { builds, builders } = farm.rules.database;
    const running = builders.flatMap((builder) => builder.running.map(({ id }) => id)).sort((a, b) => a - b);
    const seen = value(
      `SELECT coalesce(record ->> '$.cursor.newest.id', 0) || ':' || (
         SELECT coalesce(group_concat(key), '') FROM (SELECT key FROM running WHERE scope = ?1 ORDER BY key + 0)
       ) FROM progress WHERE scope = ?1`,
      server,
    );
    return seen === `${builds.length}:${running}`;
  }

  const isAllTold = () =>
    value(
      "SELECT (SELECT count(*) FROM outbox) + (SELECT count(*) FROM triage_jobs) + (SELECT count(*) FROM blame_jobs) + (SELECT count(record ->> '$.behindSince') FROM destinations)",
    ) === 0;

  /** Whether every build that was taken in has its findings and its suspects. */
  const hasExaminedAll = () => !value("SELECT 1 FROM triage_jobs UNION ALL SELECT 1 FROM blame_jobs");

  return { rows, value, hasExaminedAll, hasTakenIn, isAllTold, close: () => void connection.close() };
}
