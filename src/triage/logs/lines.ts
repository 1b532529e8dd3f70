import { stripVTControlCharacters } from "node:util";
import { figure, UnreadableRest } from "./limits.ts";

export interface LineSink {
  line(line: string, isWhole: boolean): void;
  blank(): void;
  /** Offers a long line before its end has come. True if it was taken. */
  part(text: string): boolean;
}

const LONG_LINE = 16 * 1024;
/** Escape, padding, bell, backspace, form feed, shift in, and the byte-order mark of each file that was joined. */
const CONTROLS = [..."\x1b\0\x07\b\f\x0f\uFEFF"];
const CONTROL = new RegExp(`[${CONTROLS.join("")}]`, "g");
const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z| ?[+-]\d\d:?\d\d| UTC)?`;
const MOMENT = String.raw`(?:\d{4}[-/]\d\d[-/]\d\d[T ]|[A-Z][a-z]{2} [ \d]\d )?${CLOCK}`;
const TIMESTAMP = new RegExp(String.raw`^(?:\[${MOMENT}\]:?|${MOMENT}(?::| \|)?|\[ *\d+\.\d+s?\])(?=[ \t]|$)`);

/** Cuts text into clean lines. A carriage return ends a line too, which parts a progress bar from what overwrites it. */
export class LineSplitter {
  readonly #sink: LineSink;
  readonly #maxLength: number;
  readonly #longLine: number;
  #pending = "";
  /** What has become of the start of the pending line. */
  #start: "unseen" | "taken" | "declined" = "unseen";
  /** The narrowest space seen after a timestamp. Any more is the line's own indentation. */
  #gap = Number.POSITIVE_INFINITY;

  constructor(sink: LineSink, maxLength: number) {
    this.#sink = sink;
    this.#maxLength = maxLength;
    this.#longLine = Math.min(LONG_LINE, maxLength);
  }

  write(piece: string): void {
    const text = piece.replaceAll("\r", "\n");
    // A search for each is several times faster than one for any.
    const hasControls = CONTROLS.some((control) => text.includes(control));
    let from = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", from)) {
      const line = text.slice(from, end);
      if (from > 0 && line.length <= this.#longLine) this.#give(this.#cleaned(line, hasControls), true);
      else this.#endPending(line, true);
      from = end + 1;
    }
    this.#extendPending(text.slice(from));
  }

  end(): void {
    this.#endPending("", false);
  }

  #give(line: string, isWhole: boolean): void {
    const trimmed = line.trimEnd();
    if (trimmed !== "") this.#sink.line(trimmed, isWhole);
    else this.#sink.blank();
  }

  #endPending(rest: string, isWhole: boolean): void {
    this.#extendPending(rest);
    if (this.#start === "taken") this.#sink.line(withoutControls(this.#pending), isWhole);
    else this.#give(this.#cleaned(this.#pending, true), isWhole);
    this.#pending = "";
    this.#start = "unseen";
  }

  #extendPending(text: string): void {
    this.#pending += text;
    if (this.#pending.length <= this.#longLine) return;
    if (this.#start !== "declined") {
      const part = this.#start === "taken" ? withoutControls(this.#pending) : this.#cleaned(this.#pending, true);
      this.#start = this.#sink.part(part) ? "taken" : "declined";
    }
    if (this.#start === "taken") this.#pending = "";
    if (this.#pending.length > this.#maxLength) {
      throw new UnreadableRest(`it has a line longer than ${figure(this.#maxLength)} characters`);
    }
  }

  #cleaned(raw: string, mayHaveControls: boolean): string {
    const line = mayHaveControls ? withoutControls(raw) : raw;
    const stamp = mayHaveTimestamp(line) ? TIMESTAMP.exec(line)?.[0] : undefined;
    if (stamp === undefined) return line;
    const rest = line.slice(stamp.length);
    const indentation = rest.search(/[^ ]/);
    if (indentation < 0) return "";
    this.#gap = Math.min(this.#gap, Math.max(indentation, 1));
    return rest.slice(this.#gap);
  }
}

function mayHaveTimestamp(line: string): boolean {
  const first = line.charAt(0);
  return (first >= "0" && first <= "9") || first === "[" || line.charAt(3) === " ";
}

export function withoutControls(line: string): string {
  return line.search(CONTROL) < 0 ? line : stripVTControlCharacters(line).replaceAll(CONTROL, "");
}
