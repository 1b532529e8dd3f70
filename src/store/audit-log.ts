import { flattened } from "../model/message.ts";
import type { AuditEntry } from "../model/records.ts";
import type { Sqlite } from "./sqlite.ts";
import type { Unsaved, Writer } from "./writer.ts";

const MOST_KEPT = 100_000;
const MOST_UNSAVED = 10_000;

/** Only ever written. It has plain columns, because people read it with SQL. */
export class AuditLog implements Unsaved {
  readonly #writer: Writer;
  readonly #unsaved = new Map<string, AuditEntry>();
  #forgetBefore: number | undefined;

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  /** Replaces an entry with the same id. */
  put(entry: AuditEntry): void {
    if (this.#unsaved.size < MOST_UNSAVED) this.#unsaved.set(entry.id, entry);
    this.#writer.changed(this);
  }

  forgetBefore(time: number): void {
    this.#forgetBefore = time;
    this.#writer.changed(this);
  }

  write(sqlite: Sqlite): void {
    for (const { id, at, chat, address, speaker, command, isAllowed, answer } of this.#unsaved.values()) {
      const texts = [new Date(at).toISOString(), chat, address, speaker, command].map(flattened);
      sqlite.run("REPLACE INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?)", [
        id,
        ...texts,
        Number(isAllowed),
        flattened(answer),
      ]);
    }
    if (this.#forgetBefore === undefined) return;
    sqlite.run("DELETE FROM audit WHERE at < ?", [new Date(this.#forgetBefore).toISOString()]);
    // Refusals go first, so that a flood of them cannot push out the record of what was done.
    sqlite.run(
      "DELETE FROM audit WHERE id IN (SELECT id FROM audit ORDER BY is_allowed DESC, at DESC LIMIT -1 OFFSET ?)",
      [MOST_KEPT],
    );
  }

  markSaved(): void {
    this.#unsaved.clear();
    this.#forgetBefore = undefined;
  }
}
