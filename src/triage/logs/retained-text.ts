import { createHash } from "node:crypto";
import { figure, UnreadableRest } from "./limits.ts";
import { withoutControls } from "./lines.ts";

const MAX_NAME_LENGTH = 1000;
const MAX_CODES = 100;
const MAX_EXCERPTS = 1000;
const MAX_EXCERPT_LINES = 10;
const MAX_EXCERPT_LINE_LENGTH = 300;

/** A copy that shares no memory with the text it was cut from. In V8 a slice keeps all of that text alive. */
export function detached(text: string): string {
  return ` ${text}`.slice(1);
}

/** Long names are shortened, and stay distinct. */
export function boundedName(name: string): string {
  if (name.length <= MAX_NAME_LENGTH) return name;
  const digest = createHash("sha256").update(name).digest("hex").slice(0, 8);
  return shortened(name, MAX_NAME_LENGTH - digest.length) + digest;
}

export function keptName(name: string): string {
  return detached(boundedName(name));
}

function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/[\uD800-\uDBFF]$/, "")}…` : text;
}

/** The first lines of what a failure printed. */
export class Excerpt {
  readonly lines: string[] = [];
  readonly #room: number;

  constructor(room: number = MAX_EXCERPT_LINES) {
    this.#room = room;
  }

  get isFull(): boolean {
    return this.lines.length >= this.#room;
  }

  add(text: string): this {
    if (this.isFull) return this;
    for (const line of text.split("\n", 10 * this.#room)) {
      // JSON and XML can hide colours from the line splitter, as escapes.
      const plain = withoutControls(line).trimEnd();
      if (!this.isFull && plain !== "") this.lines.push(detached(shortened(plain, MAX_EXCERPT_LINE_LENGTH)));
    }
    return this;
  }
}

/** How much more may be kept of one log, by all of its readers together. */
export class TextBudget {
  readonly #maxTests: number;
  readonly #noExcerpt = new Excerpt(0);
  readonly #codes = new Map<string, string>();
  #tests = 0;
  #excerpts = 0;

  constructor(maxTests: number) {
    this.#maxTests = maxTests;
  }

  countTest(): void {
    this.#tests++;
  }

  /** Weighed by the memory that they take. */
  countSuite(): void {
    this.#tests += 5;
  }

  countRun(): void {
    this.#tests += 20;
  }

  /** For use between lines, when no reader is half-way through a change. */
  check(): void {
    if (this.#tests > this.#maxTests) throw new UnreadableRest(`it has more than ${figure(this.#maxTests)} tests`);
  }

  /** A tool has few words for a failure, so all failures share a copy of each. */
  code(word: string): string {
    const kept = this.#codes.get(word) ?? keptName(word);
    if (this.#codes.size < MAX_CODES) this.#codes.set(kept, kept);
    return kept;
  }

  /** Once the budget is spent, the excerpt stays empty. */
  excerpt(): Excerpt {
    return this.#excerpts++ < MAX_EXCERPTS ? new Excerpt() : this.#noExcerpt;
  }
}
