import type { Source } from "../model/farm.ts";
import type { Lane, LaneId, PastVerdict } from "../model/lane.ts";
import { type Database, Table } from "./table.ts";

const VERDICT = `json_object('builderId', builder_id, 'label', label, 'number', number, 'position', position,
  'revision', revision, 'verdict', verdict, 'at', at) AS record`;

/** Where a revision stands among the others of its branch. */
export type Position = Pick<Source, "revision" | "position" | "codebase" | "branch">;

/** One server's past verdicts, and the revisions that they were of. */
export class Verdicts {
  readonly #server: string;
  readonly #verdicts: Table;
  readonly #revisions: Table;

  constructor(server: string, database: Database) {
    this.#server = server;
    this.#verdicts = new Table("verdicts", database);
    this.#revisions = new Table("revisions", database);
  }

  add({ place, build, verdict }: Lane, sources: readonly Source[]): void {
    if (place.isTry) return;
    const { builderId, number, end } = build;
    for (const { position, codebase, revision, branch } of sources) {
      this.#verdicts.insert([
        this.#server,
        builderId,
        number,
        codebase,
        place.label,
        position,
        revision,
        verdict,
        end.at,
      ]);
      if (revision) this.#revisions.insert([this.#server, revision, position, codebase, branch, end.at]);
    }
  }

  /** The revisions that were built and begin so. Two are enough to show that it is ambiguous. */
  positionsOf(start: string): Position[] {
    return this.#revisions.read(
      `SELECT json_object('revision', revision, 'position', position, 'codebase', codebase, 'branch', branch) AS record
       FROM revisions WHERE server = ?1 AND revision >= ?2 AND revision < ?2 || '~' ORDER BY revision LIMIT 2`,
      [this.#server, start],
    );
  }

  /** The lane's newest verdict on this revision or, if it has none, on an earlier one. */
  at({ builderId, label }: LaneId, { revision, position, codebase }: Position): PastVerdict | undefined {
    return this.#verdicts.read<PastVerdict>(
      `SELECT ${VERDICT} FROM verdicts WHERE server = ? AND builder_id = ? AND label = ? AND codebase = ?
       AND revision != '' AND (revision = ? OR position < ?) ORDER BY number DESC LIMIT 1`,
      [this.#server, builderId, label, codebase, revision, position],
    )[0];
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
    const built = this.#verdicts.read<Omit<Position, "branch">>(
      `SELECT json_object('position', position, 'codebase', codebase, 'revision', revision) AS record
       FROM verdicts WHERE server = ? AND builder_id = ? AND number = ? AND revision != ''`,
      [this.#server, builderId, number],
    );
    const head = sources.flatMap((source) =>
      built.filter(({ codebase }) => codebase === source.codebase).map((then) => ({ ...source, ...then })),
    );
    return head.length === sources.length ? head : undefined;
  }

  forgetBefore(time: number): void {
    this.#verdicts.change("DELETE FROM verdicts WHERE server = ? AND at < ?", [this.#server, time]);
    this.#revisions.change("DELETE FROM revisions WHERE server = ? AND at < ?", [this.#server, time]);
  }

  clear(): void {
    this.forgetBefore(Number.MAX_SAFE_INTEGER);
  }
}
