import type { z } from "zod";
import { flattened } from "../../model/message.ts";
import { expandVariables } from "../variables.ts";
import type { Plain, Setting } from "./draft.ts";
import { doubting, entriesOf, itemsOf, literalOf, type Piece, seenFrom, type Value } from "./values.ts";

/** What a variable holds is not known yet, so a setting is taken if any of these would do in its place. */
const SAMPLES = ["word", "1", "problem", "https://example.invalid/", "1:word"];

/** Turns Python values into the keys of one section. The config's own schema judges each, so the result always loads. */
export class Translator {
  readonly #file: string;
  readonly #offset: number;
  readonly #schema: z.ZodType;
  /** The section so far, as the loader would hand it to the schema. */
  readonly #typed: Record<string, unknown>;
  readonly #standIns: Readonly<Record<string, Plain>>;
  #marks = new Set<string>();

  /** `standIns` are for the keys that a section cannot do without. `offset` is where in the file the values are read. */
  constructor(origin: { file: string; offset: number }, schema: z.ZodType, standIns: Readonly<Record<string, Plain>>) {
    this.#file = origin.file;
    this.#offset = origin.offset;
    this.#schema = schema;
    this.#standIns = standIns;
    this.#typed = { ...standIns };
  }

  mark(line: number | undefined, sentence: string): void {
    this.#marks.add(flattened(`${this.#file}${line === undefined ? "" : `:${line}`}: ${sentence}`));
  }

  giveUp(key: string, { line }: Value): undefined {
    this.mark(line, `${key} cannot be worked out in full without running the file. Fill it in.`);
  }

  /** Ends the work on a key, and gives it the marks made since the last one. */
  settle(key: string, value: Plain | undefined): Setting {
    const marks = [...this.#marks];
    this.#marks = new Set();
    return { key, value: value ?? this.#standIns[key], marks };
  }

  /** Whether the section is still valid with this value. If so, it has the value from now on. */
  accepts(key: string, value: Plain, line: number): boolean {
    let problem: string | undefined;
    for (const sample of SAMPLES) {
      const typed = asTyped(value, sample);
      const issue = this.#schema.safeParse({ main: { ...this.#typed, [key]: typed } }).error?.issues[0];
      if (issue === undefined) {
        this.#typed[key] = typed;
        return true;
      }
      problem ??= issue.message;
    }
    this.mark(line, `not carried over, since ${key} ${problem}`);
    return false;
  }

  /** A stored value as it is here, with a mark if that is a guess. */
  read(key: string, stored: Value): Value {
    const value = seenFrom(this.#offset, stored);
    if (value.doubt !== undefined && value.kind !== "unknown") {
      this.mark(value.doubt, `${key} depends on what happens on this line when the file is run.`);
    }
    return value;
  }

  isInDoubt(stored: Value): boolean {
    return [stored, ...(stored.kind === "list" ? stored.items : [])].some(
      (value) => seenFrom(this.#offset, value).doubt !== undefined,
    );
  }

  /** The members of a list, tuple or set. Any other value stands for itself. */
  members(key: string, stored: Value): Value[] {
    const value = this.read(key, stored);
    return value.kind === "list" ? itemsOf(value) : [value];
  }

  /** A text, number or flag, or a dict of those. Undefined for None, and with a mark for anything else. */
  plain(key: string, stored: Value): Plain | undefined {
    const value = this.read(key, stored);
    if (value.kind !== "dict") return this.scalar(key, value);
    const pairs = entriesOf(value).flatMap(([name, item]): [string, Plain][] => {
      const field = literalOf(name);
      const plain = field === undefined ? this.giveUp(key, name) : this.scalar(field, item);
      return field === undefined || plain === undefined ? [] : [[field, plain]];
    });
    return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  }

  scalar(key: string, stored: Value): string | number | boolean | undefined {
    const value = this.read(key, stored);
    if (value.kind === "constant") return value.constant ?? undefined;
    if (value.kind === "text" && value.fallback && key !== "password" && isGiven(value.fallback)) {
      this.mark(value.line, `${key} has its default here. On the master, ${spelled(value.pieces)} overrides it.`);
      return this.scalar(key, doubting(value.fallback, value));
    }
    const text = value.kind === "text" ? spelled(value.pieces) : undefined;
    if (text === undefined) return this.giveUp(key, value);
    // Buildbot takes an empty password for none.
    return key === "password" && text === "" ? undefined : text;
  }
}

function isGiven(fallback: Value): boolean {
  return fallback.kind === "constant" ? fallback.constant !== null : Boolean(literalOf(fallback));
}

/** Undefined where a dollar sign comes just before a variable, which the config has no way to spell. */
function spelled(pieces: readonly Piece[]): string | undefined {
  let [done, run] = ["", ""];
  const escaped = (): string => run.replaceAll("${", () => "$${");
  for (const piece of pieces) {
    if (typeof piece === "string") run += piece;
    else if (run.endsWith("$")) return undefined;
    else [done, run] = [`${done}${escaped()}\${${piece.variable}}`, ""];
  }
  return done + escaped();
}

export function variablesIn(value: Plain | undefined): string[] {
  if (typeof value === "object") return Object.entries(value).flat().flatMap(variablesIn);
  return [...String(value).matchAll(/\$\$\{|\$\{(\w+)\}/g)].flatMap(([, name]) => name ?? []);
}

function asTyped(value: Plain, sample: string): unknown {
  if (Array.isArray(value)) return value.map((item) => asTyped(item, sample));
  if (typeof value === "object") {
    return Object.fromEntries(Object.entries(value).map((pair) => pair.map((part) => asTyped(part, sample))));
  }
  return expandVariables(String(value), Object.fromEntries(variablesIn(value).map((name) => [name, sample]))).text;
}
