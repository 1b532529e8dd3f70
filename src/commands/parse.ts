import { isOptional, type Parameter } from "../model/command-spec.ts";
import { foldName } from "../model/glob.ts";
import { didYouMean, nearest } from "../model/suggestion.ts";
import { quoted } from "../wording/phrases.ts";
import type { Args, Command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { placeholderOf, usageOf } from "./usage.ts";
import { durationMsIn, numberIn, unquoted, type Word } from "./words.ts";

/** The builders or the workers that there are. */
export interface Names {
  /** Whether a text is a whole name. */
  has(kind: "builder" | "worker", text: string): boolean;
  all(kind: "builder" | "worker"): string[];
}

const MOST_WORDS_IN_NAME = 12;
/** Phones turn two hyphens into a dash. */
const OPTION = /^(?:--|[–—])(?<key>[a-z][\w-]*)(?:=(?<value>.*))?$/is;

/** Reads the words after a command's name into its parameters. */
export function parseArguments(command: Command, words: readonly Word[], names: Names): Args {
  return new Parser(command, words, names).parse();
}

function ambiguity(names: readonly string[]): CommandError {
  return new CommandError(`That could mean ${names.map(quoted).join(" or ")}. Put the name in quotes.`);
}

class Parser {
  readonly #command: Command;
  readonly #words: Word[];
  readonly #names: Names;
  readonly #given = new Map<string, string>();

  constructor(command: Command, words: readonly Word[], names: Names) {
    this.#command = command;
    this.#words = [...words];
    this.#names = names;
  }

  parse(): Args {
    const { parameters } = this.#command;
    this.#skipFiller();
    const positional = Object.entries(parameters).filter(([, { kind }]) => kind !== "option");
    for (const [index, [key, parameter]] of positional.entries()) {
      this.#takeOptions();
      const later = positional.slice(index + 1).map(([, other]) => other);
      const value = this.#given.get(key) ?? this.#take(parameter, later);
      if (!value && !isOptional(parameter)) throw this.#misuse(`${placeholderOf(key, parameter)} is missing.`);
      this.#given.set(key, value);
    }
    // The words are not shown back, since one may be a channel's key.
    if (this.#words.length > 0) throw this.#misuse("That has more words than I can place.");
    return Object.fromEntries(Object.keys(parameters).map((key) => [key, this.#given.get(key) ?? ""]));
  }

  /** The filler may also be the first word of a name, as in `force build docs`. */
  #skipFiller(): void {
    const { filler } = this.#command;
    if (!filler || !this.#nextIs(filler)) return;
    const whole = this.#namesFrom(0, "builder").findLast((name) => name.length > filler.length);
    const [shorter] = this.#namesFrom(1, "builder");
    if (whole === undefined) this.#words.shift();
    else if (shorter !== undefined) throw ambiguity([shorter, whole]);
  }

  /** The names that begin at a word, shortest first. */
  #namesFrom(start: number, kind: "builder" | "worker"): string[] {
    const texts = this.#words.slice(start, start + MOST_WORDS_IN_NAME).map(({ text }) => text);
    return texts.map((_, index) => texts.slice(0, index + 1).join(" ")).filter((name) => this.#names.has(kind, name));
  }

  /** Where a command has options at all, any parameter can be given as one. */
  #takeOptions(): void {
    const { parameters } = this.#command;
    if (!Object.values(parameters).some(({ kind }) => kind === "option")) return;
    for (let [word] = this.#words; word && !word.isQuoted; [word] = this.#words) {
      const { key: typed, value } = OPTION.exec(word.text)?.groups ?? {};
      if (typed === undefined) return;
      const key = typed.toLowerCase();
      const known = Object.keys(parameters).map((name) => `--${name}`);
      if (!known.includes(`--${key}`))
        throw this.#misuse(`There is no option --${key}.${didYouMean(`--${key}`, known)}`);
      if (this.#given.has(key)) throw this.#misuse(`--${key} is given twice.`);
      this.#words.shift();
      const text = value === undefined ? this.#words.shift()?.text : unquoted(value);
      if (text === undefined) throw this.#misuse(`--${key} needs a value.`);
      this.#given.set(key, text);
    }
  }

  #take(parameter: Parameter, later: readonly Parameter[]): string {
    const [word] = this.#words;
    if (!word) return "";
    switch (parameter.kind) {
      case "builder":
      case "worker":
        if (this.#nextIs("for") && later.some(({ kind }) => kind === "duration")) return "";
        return this.#takeName(parameter.kind, word, later.length === 0);
      case "number": {
        // Without its #, a number may be the start of a reason.
        const typed = later.length === 0 ? word.text : /^(#.*?)[,:;.]?$/.exec(word.text)?.[1];
        const digits = numberIn(typed ?? "");
        return digits === undefined || word.isQuoted ? "" : this.#consume(1, digits);
      }
      case "duration":
        return this.#takeDuration();
      case "choice": {
        const choice = parameter.choices.find((candidate) => candidate === word.text.toLowerCase());
        if (choice) return this.#consume(1, choice);
        throw this.#misuse(
          `${quoted(word.text)} is not one of the choices.${didYouMean(word.text, parameter.choices)}`,
        );
      }
      case "word":
        return (parameter.pattern?.test(word.text) ?? true) ? this.#consume(1, word.text) : "";
      case "clause": {
        const [, first] = this.#words;
        if (!this.#nextIs(parameter.keyword) || !first) return "";
        return this.#consume(this.#words.length, unquoted(first.rest));
      }
      case "text":
      case "option":
        return this.#takeText(word, later);
    }
  }

  #takeText(first: Word, later: readonly Parameter[]): string {
    const keywords = later.flatMap((parameter) => (parameter.kind === "clause" ? [parameter.keyword] : []));
    const end = this.#words.findIndex(({ text, isQuoted }) => !isQuoted && keywords.includes(text.toLowerCase()));
    return end === -1 ? this.#consume(this.#words.length, unquoted(first.rest)) : this.#consume(end, this.#phrase(end));
  }

  #takeName(kind: "builder" | "worker", first: Word, isLast: boolean): string {
    if (first.isQuoted) return this.#consume(1, first.text);
    if (isLast) return this.#consume(this.#words.length, this.#phrase(this.#words.length));
    const lengths = this.#words.slice(0, MOST_WORDS_IN_NAME).map((_, index) => index + 1);
    const fitting = lengths.filter((length) => this.#names.has(kind, this.#phrase(length)));
    if (fitting.length > 1 && this.#command.isDangerous) throw ambiguity(fitting.map((length) => this.#phrase(length)));
    const length = fitting.at(-1) ?? 1;
    if (fitting.length > 0 && this.#command.isDangerous) this.#refuseTypo(kind, length);
    return this.#consume(length, this.#phrase(length));
  }

  /** `stop linux amr` is more likely a typo of "linux arm" than a reason to stop linux. */
  #refuseTypo(kind: "builder" | "worker", length: number): void {
    const name = this.#phrase(length);
    if (this.#words.length === length) return;
    const longer = this.#names.all(kind).filter((other) => foldName(other).startsWith(`${foldName(name)} `));
    const meant = longer.find((other) => {
      const typed = this.#phrase(other.split(" ").length);
      return nearest(typed.slice(name.length + 1), [other.slice(name.length + 1)]) !== undefined;
    });
    if (meant !== undefined) throw ambiguity([name, meant]);
  }

  #takeDuration(): string {
    const start = this.#nextIs("for") ? 1 : 0;
    if (!/^[\d.]/.test(this.#words[start]?.text ?? "")) return "";
    for (const length of [4, 3, 2, 1].map((count) => start + count)) {
      const typed = this.#phrase(length).replace(/[,:;.]$/, "");
      const durationMs = length <= this.#words.length ? durationMsIn(typed) : undefined;
      if (durationMs) return this.#consume(length, String(durationMs));
    }
    // Without its "for", a number may be the start of a reason.
    if (start === 0) return "";
    throw new CommandError(`${quoted(this.#phrase(2))} is not a length of time. Write it like 30m, 2h or 3d.`);
  }

  #nextIs(text: string): boolean {
    const [word] = this.#words;
    return word !== undefined && !word.isQuoted && word.text.toLowerCase() === text;
  }

  #phrase(length: number): string {
    return this.#words
      .slice(0, length)
      .map(({ text }) => text)
      .join(" ");
  }

  #consume(length: number, value: string): string {
    this.#words.splice(0, length);
    return value;
  }

  #misuse(cause: string): CommandError {
    return new CommandError(`${cause} Usage: ${usageOf(this.#command)}`);
  }
}
