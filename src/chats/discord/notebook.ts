import { type Clock, HOUR_MS } from "../../runtime/clock.ts";
import type { ChatMemory } from "../chat.ts";

interface Note<Value> {
  readonly at: number;
  readonly value: Value;
}

/** One kind of note in a chat's memory. Beyond `most`, the one that was written longest ago is dropped. */
export class Notebook<Value> {
  readonly #prefix: string;
  readonly #most: number;
  readonly #memory: ChatMemory;
  readonly #clock: Clock;
  /** Oldest first. */
  readonly #keys: Set<string>;

  constructor({ kind, most }: { kind: string; most: number }, memory: ChatMemory, clock: Clock) {
    this.#prefix = `${kind} `;
    this.#most = most;
    this.#memory = memory;
    this.#clock = clock;
    const dated = [...memory.keys()]
      .filter((key) => key.startsWith(this.#prefix))
      .map((key) => key.slice(this.#prefix.length))
      .map((key) => ({ key, at: this.#read(key)?.at ?? 0 }));
    this.#keys = new Set(dated.sort((one, other) => one.at - other.at).map(({ key }) => key));
  }

  get(key: string): Value | undefined {
    return this.#read(key)?.value;
  }

  set(key: string, value: Value): void {
    this.#memory.set(this.#prefix + key, JSON.stringify({ at: this.#clock.now(), value }));
    this.#keys.delete(key);
    this.#keys.add(key);
    for (const oldest of this.#keys) {
      if (this.#keys.size <= this.#most) break;
      this.delete(oldest);
    }
  }

  /** Like `set`, but spares the disk while the note is recent and says the same. */
  refresh(key: string, value: Value): void {
    const note = this.#read(key);
    if (!note || note.value !== value || this.#clock.now() - note.at > HOUR_MS) this.set(key, value);
  }

  delete(key: string): void {
    this.#memory.delete(this.#prefix + key);
    this.#keys.delete(key);
  }

  #read(key: string): Note<Value> | undefined {
    const json = this.#memory.get(this.#prefix + key);
    return json === undefined ? undefined : JSON.parse(json);
  }
}
