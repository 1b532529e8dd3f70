import QuickLRU from "quick-lru";
import type { LaneId, PastVerdict } from "../model/cases.ts";
import type { Source } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import type { Lane } from "../model/lane.ts";
import { type Database, Table } from "./table.ts";

const VERDICT = `json_object('builderId', builder_id, 'label', label, 'number', number, 'sourceId', source_id,
  'revision', revision, 'verdict', verdict, 'at', at) AS record`;

/** Where a revision stands among the others of its branch. */
export interface Position {
  readonly revision: string;
  readonly sourceId: number;
  readonly codebase: string;
  readonly branch: string;
}

/** One server's past verdicts, and what was found out about them. */
export class Archive {
  readonly #server: string;
  readonly #verdicts: Table;
  readonly #revisions: Table;
  readonly #reports: Table;
  /** The sources whose revisions were stored of late. Most are built by many builders. */
  readonly #noted = new QuickLRU<number, true>({ maxSize: 500 });

  constructor(server: string, database: Database) {
    this.#server = server;
    this.#verdicts = new Table("verdicts", database);
    this.#revisions = new Table("revisions", database);
    this.#reports = new Table("reports", database);
  }

  noteVerdict({ place, build, verdict }: Lane, sources: readonly Source[]): void {
    if (place.isTry) return;
    const { builderId, number, end } = build;
    for (const { id, codebase, revision, branch } of sources) {
      this.#verdicts.insert([this.#server, builderId, number, codebase, place.label, id, revision, verdict, end.at]);
      if (!revision || this.#noted.has(id)) continue;
      this.#noted.set(id, true);
      this.#revisions.insert([this.#server, revision, id, codebase, branch, end.at]);
    }
  }

  /** The revisions that were built and begin so. Two are enough to show that it is ambiguous. */
  positionsOf(start: string): Position[] {
    return this.#revisions.read(
      `SELECT json_object('revision', revision, 'sourceId', source_id, 'codebase', codebase, 'branch', branch) AS record
       FROM revisions WHERE server = ?1 AND revision >= ?2 AND revision < ?2 || '~' ORDER BY revision LIMIT 2`,
      [this.#server, start],
    );
  }

  /** The lane's newest verdict on this revision or, if it has none, on an earlier one. */
  verdictAt({ builderId, label }: LaneId, { revision, sourceId, codebase }: Position): PastVerdict | undefined {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM verdicts WHERE server = ? AND builder_id = ? AND label = ? AND codebase = ?
       AND revision != '' AND (revision = ? OR source_id < ?) ORDER BY number DESC LIMIT 1`,
      [this.#server, builderId, label, codebase, revision, sourceId],
    )[0];
  }

  /** The lane's newest verdict with a lower number that was in by a time. */
  verdictBefore({ builderId, label }: LaneId, number: number, time: number): PastVerdict | undefined {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM verdicts WHERE server = ? AND builder_id = ? AND label = ? AND number < ? AND at <= ?
       ORDER BY number DESC LIMIT 1`,
      [this.#server, builderId, label, number, time],
    )[0];
  }

  /** These sources as they were in an earlier verdict. Undefined unless it names a revision for each. */
  headOf({ builderId, number }: PastVerdict, sources: readonly Source[]): Source[] | undefined {
    const built = this.#verdicts.read<Pick<Source, "id" | "codebase" | "revision">>(
      `SELECT json_object('id', source_id, 'codebase', codebase, 'revision', revision) AS record
       FROM verdicts WHERE server = ? AND builder_id = ? AND number = ? AND revision != ''`,
      [this.#server, builderId, number],
    );
    const head = sources.flatMap((source) =>
      built.filter(({ codebase }) => codebase === source.codebase).map((then) => ({ ...source, ...then })),
    );
    return head.length === sources.length ? head : undefined;
  }

  noteReport(builderId: number, number: number, at: number, findings: Findings): void {
    this.#reports.insert([this.#server, builderId, number, at, JSON.stringify(findings)]);
  }

  reportOn(builderId: number, number: number): Findings | undefined {
    const query = "SELECT findings AS record FROM reports WHERE server = ? AND builder_id = ? AND number = ?";
    return this.#reports.read<Findings>(query, [this.#server, builderId, number])[0];
  }

  forgetBefore(time: number): void {
    this.#noted.clear();
    const tables = { verdicts: this.#verdicts, revisions: this.#revisions, reports: this.#reports };
    for (const [name, table] of Object.entries(tables)) {
      table.change(`DELETE FROM ${name} WHERE server = ? AND at < ?`, [this.#server, time]);
    }
  }

  clear(): void {
    this.forgetBefore(Number.MAX_SAFE_INTEGER);
  }
}
