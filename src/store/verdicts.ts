import QuickLRU from "quick-lru";
import type { Source } from "../model/farm.ts";
import type { Lane, LaneId, PastVerdict } from "../model/lane.ts";
import { type Database, Table } from "./table.ts";
import type { Writer } from "./writer.ts";

const VERDICT = `json_object('builderId', builder_id, 'label', label, 'number', number,
  'revision', revision, 'verdict', verdict, 'at', at) AS record`;

/** A revision, and the line of history that it is on. */
export type KnownRevision = Pick<Source, "revision" | "codebase" | "branch" | "repository">;

/** One server's past verdicts, and the revisions that they were of. */
export class Verdicts {
  readonly #server: string;
  readonly #verdicts: Table;
  readonly #revisions: Table;
  readonly #writer: Writer;
  /** Many builders build each revision, and only its first row is kept. */
  readonly #storedRevisions = new QuickLRU<string, true>({ maxSize: 1000 });

  constructor(server: string, database: Database) {
    this.#server = server;
    this.#verdicts = new Table("verdicts", database);
    this.#revisions = new Table("revisions", database);
    this.#writer = database.writer;
  }

  add({ place, build, verdict }: Lane, sources: readonly Source[]): void {
    if (place.isTry || build.end.infrastructure) return;
    const { builderId, number, end } = build;
    for (const { codebase, revision, branch, repository } of sources) {
      this.#verdicts.insert([this.#server, builderId, number, codebase, place.label, revision, verdict, end.at]);
      if (!revision || this.#storedRevisions.has(revision)) continue;
      if (!this.#revisions.insert([this.#server, revision, codebase, branch, end.at, repository])) continue;
      this.#storedRevisions.set(revision, true);
      this.#writer.onRollback(() => this.#storedRevisions.delete(revision));
    }
  }

  /** The revisions that were built and begin so. Two are enough to show that it is ambiguous. */
  revisionsStarting(start: string): KnownRevision[] {
    return this.#revisions.read(
      `SELECT json_object('revision', revision, 'repository', repository, 'codebase', codebase, 'branch', branch) AS record
       FROM revisions WHERE server = ?1 AND revision >= ?2 AND revision < ?2 || '~' ORDER BY revision LIMIT 2`,
      [this.#server, start],
    );
  }

  /** The lane's newest verdict on this very revision. */
  on({ builderId, label }: LaneId, { revision, codebase }: KnownRevision): PastVerdict | undefined {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM verdicts WHERE server = ? AND builder_id = ? AND label = ? AND codebase = ?
       AND revision != '' AND revision = ? ORDER BY number DESC LIMIT 1`,
      [this.#server, builderId, label, codebase, revision],
    )[0];
  }

  /** For each lane, its newest verdict on the first of these revisions that it has built. */
  onFirstOf(revisions: readonly string[], codebase: string): PastVerdict[] {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM (
         SELECT *, row_number() OVER (
           PARTITION BY builder_id, label ORDER BY instr(?3, json_quote(revision)), number DESC
         ) AS rank FROM verdicts WHERE server = ?1 AND codebase = ?2 AND revision IN (SELECT value FROM json_each(?3))
       ) WHERE rank = 1`,
      [this.#server, codebase, JSON.stringify(revisions)],
    );
  }

  /** The lane's newest verdict with a lower number that was in by a time. */
  before({ builderId, label }: LaneId, number: number, time = Number.MAX_SAFE_INTEGER): PastVerdict | undefined {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM verdicts WHERE server = ? AND builder_id = ? AND label = ? AND number < ? AND at <= ?
       ORDER BY number DESC LIMIT 1`,
      [this.#server, builderId, label, number, time],
    )[0];
  }

  /** These sources as they were in an earlier verdict. Undefined unless it names a revision for each. */
  headOf({ builderId, number }: PastVerdict, sources: readonly Source[]): Source[] | undefined {
    const built = this.#verdicts.read<Pick<Source, "codebase" | "revision">>(
      `SELECT json_object('codebase', codebase, 'revision', revision) AS record
       FROM verdicts WHERE server = ? AND builder_id = ? AND number = ? AND revision != ''`,
      [this.#server, builderId, number],
    );
    const head = sources.flatMap((source) =>
      built
        .filter(({ codebase }) => codebase === source.codebase)
        .map((then) => ({ ...source, ...then, id: undefined, newestAt: undefined })),
    );
    return head.length === sources.length ? head : undefined;
  }

  forgetBefore(time: number): void {
    this.#storedRevisions.clear();
    this.#verdicts.change("DELETE FROM verdicts WHERE server = ? AND at < ?", [this.#server, time]);
    this.#revisions.change("DELETE FROM revisions WHERE server = ? AND at < ?", [this.#server, time]);
  }

  clear(): void {
    this.forgetBefore(Number.MAX_SAFE_INTEGER);
  }
}
