import { createHash } from "node:crypto";
import QuickLRU from "quick-lru";
import type { Ruling } from "../model/decision.ts";
import { type Database, Table } from "./table.ts";

const RULINGS = `SELECT json_set(gist, '$.server', server, '$.builderId', builder_id, '$.number', number, '$.at', at)
  AS record FROM rulings JOIN gists ON gists.id = gist_id`;

/** Who was told of each build, and why the others were not. Most rulings repeat one of a few, which is stored once. */
export class Rulings {
  readonly #rulings: Table;
  readonly #gists: Table;
  readonly #gistIds = new QuickLRU<string, number>({ maxSize: 100 });

  constructor(database: Database) {
    this.#rulings = new Table("rulings", database);
    this.#gists = new Table("gists", database);
  }

  /** For the destinations that it names, a ruling replaces earlier ones on the same build. */
  note({ server, builderId, number, at, ...rest }: Ruling): void {
    const gist = JSON.stringify(rest);
    let id = this.#gistIds.get(gist);
    if (id === undefined) {
      id = createHash("sha256").update(gist).digest().readUIntBE(0, 6);
      this.#gistIds.set(gist, id);
      this.#gists.insert([id, gist]);
    }
    this.#rulings.insert([server, builderId, number, at, id]);
  }

  /** Oldest first. */
  on(server: string, builderId: number, number: number): Ruling[] {
    const query = `${RULINGS} WHERE server = ? AND builder_id = ? AND number = ? ORDER BY rulings.rowid`;
    return this.#rulings.read(query, [server, builderId, number]);
  }

  /** Newest first, of the builds that somebody had subscribed to. */
  latest(most: number): Ruling[] {
    return this.#rulings.read(
      `${RULINGS} WHERE rulings.rowid > (SELECT max(rowid) - 20000 FROM rulings) AND gist -> '$.fates' != '{}'
       ORDER BY rulings.rowid DESC LIMIT ?`,
      [most],
    );
  }

  forgetBefore(time: number): void {
    // A gist in the cache may be needed by a ruling yet to come.
    const cached = JSON.stringify([...this.#gistIds.values()]);
    this.#rulings.change("DELETE FROM rulings WHERE at < ?", [time]);
    this.#gists.change(
      "DELETE FROM gists WHERE id NOT IN (SELECT gist_id FROM rulings UNION SELECT value FROM json_each(?))",
      [cached],
    );
  }

  forgetServer(server: string): void {
    this.#rulings.change("DELETE FROM rulings WHERE server = ?", [server]);
  }
}
