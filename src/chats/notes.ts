import { createHash } from "node:crypto";
import { z } from "zod";
import type { ChatMemory } from "../model/records.ts";
import { type Clock, HOUR_MS } from "../runtime/clock.ts";
import { parseJson } from "../runtime/json.ts";

/** A name of fixed length that stands for a text, such as a delivery's key, and gives nothing of it away. */
export function digestOf(text: string, encoding: "hex" | "base64url", length: number): string {
  return createHash("sha256").update(text).digest(encoding).slice(0, length);
}

/** The digest that serves as the id of a mail or a webhook's message. */
export const idFor = (key: string): string => digestOf(key, "hex", 32);

interface NoteKind<Value> {
  readonly name: string;
  readonly shape: z.ZodType<Value>;
  /** Beyond this many notes, the one that was written longest ago is dropped. */
  readonly most: number;
}

/** A bounded map in a chat's stored memory. A note of the wrong shape counts as missing. */
export class Notes<Value> {
  readonly #prefix: string;
  readonly #most: number;
  readonly #shape: z.ZodType<{ at: number; value: Value }>;
  readonly #memory: ChatMemory;
  readonly #clock: Clock;
  /** Oldest first. */
  readonly #keys: Set<string>;

  constructor({ name, shape, most }: NoteKind<Value>, memory: ChatMemory, clock: Clock) {
    this.#prefix = `${name} `;
    this.#most = most;
    this.#shape = z.object({ at: z.number(), value: shape });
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

  #read(key: string): { at: number; value: Value } | undefined {
    const json = this.#memory.get(this.#prefix + key);
    return json === undefined ? undefined : parseJson(json, this.#shape);
  }
}
