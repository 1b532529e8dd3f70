// Streaming JSON parsers gather each string whole, and one test's output can be most of a log. This keeps only the start.

const MAX_STRING_LENGTH = 8192;
const MAX_DEPTH = 100;
const STRING_STOP = /["\\\n]/g;
const SCALAR = /[\s\d+\-.a-zA-Z]/;

interface JsonVisitor {
  /** `keys` lead from the outermost object to the value, with "" for a list. */
  string(keys: readonly string[], value: string): void;
  /** The object or list at `keys` has ended. */
  close(keys: readonly string[]): void;
}

/** Finds the strings in one JSON value, given in pieces. It checks the nesting, and little else. */
export class JsonScanner {
  state: "open" | "ended" | "broken" = "open";
  readonly #visitor: JsonVisitor;
  readonly #closers: string[] = [];
  readonly #keys: string[] = [];
  #expectsKey = false;
  /** Still escaped. Undefined outside a string. */
  #string: string | undefined;
  #isEscaped = false;

  constructor(visitor: JsonVisitor) {
    this.#visitor = visitor;
  }

  get outermostKey(): string | undefined {
    return this.#keys[0] || undefined;
  }

  write(text: string): void {
    let at = 0;
    while (at < text.length && this.state === "open") {
      if (this.#string === undefined) this.#readStructure(text.charAt(at++));
      else at = this.#readString(text, at);
    }
  }

  #readStructure(character: string): void {
    if (character === " ") return;
    if (character === '"') this.#string = "";
    else if (character === ":") this.#expectsKey = false;
    else if (character === ",") this.#expectsKey = this.#closers.at(-1) === "}";
    else if (character === "{" || character === "[") {
      this.#expectsKey = character === "{";
      this.#closers.push(this.#expectsKey ? "}" : "]");
      if (this.#keys.push("") > MAX_DEPTH) this.state = "broken";
    } else if (character === this.#closers.at(-1)) {
      this.#expectsKey = false;
      this.#closers.pop();
      this.#keys.pop();
      this.#visitor.close(this.#keys);
      if (this.#closers.length === 0) this.state = "ended";
    } else if (!SCALAR.test(character) || (this.#expectsKey && character.trim() !== "")) this.state = "broken";
  }

  /** Returns how far it got. */
  #readString(text: string, from: number): number {
    STRING_STOP.lastIndex = this.#isEscaped ? from + 1 : from;
    const stop = STRING_STOP.test(text) ? STRING_STOP.lastIndex - 1 : text.length;
    this.#isEscaped = text[stop] === "\\";
    let kept = this.#string ?? "";
    if (kept.length < MAX_STRING_LENGTH) kept += text.slice(from, this.#isEscaped ? stop + 1 : stop);
    this.#string = kept;
    if (text[stop] === "\n") this.state = "broken";
    else if (text[stop] === '"') this.#endString(kept.slice(0, MAX_STRING_LENGTH));
    return stop + 1;
  }

  #endString(escaped: string): void {
    this.#string = undefined;
    const value = escaped.includes("\\") ? unescaped(escaped) : escaped;
    if (this.#expectsKey) this.#keys[this.#keys.length - 1] = value;
    else this.#visitor.string(this.#keys, value);
  }
}

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

/** Unlike JSON.parse, it accepts a string that was cut in the middle of an escape. */
function unescaped(text: string): string {
  return text.replaceAll(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, hex: string | undefined, letter: string) =>
    hex === undefined ? (ESCAPES[letter] ?? letter) : String.fromCharCode(Number.parseInt(hex, 16)),
  );
}
