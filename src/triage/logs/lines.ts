import { stripVTControlCharacters } from "node:util";
import { figure, UnreadableRest } from "./limits.ts";

export interface LineSink {
  line(line: string, isWhole: boolean): void;
  /** Offers a long line before its end has come. True if it was taken. */
  part(text: string): boolean;
}

const LONG_LINE = 16 * 1024;
const CONTROL = /[^\P{Cc}\t\n]|\uFEFF/gu;
const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z| ?[+-]\d\d:?\d\d| UTC)?`;
const MOMENT = String.raw`(?:\d{4}[-/]\d\d[-/]\d\d[T ]|[A-Z][a-z]{2} [ \d]\d )?${CLOCK}`;
/** The last is no timestamp, but the number that `ctest -V` puts before each line. */
const TIMESTAMP = new RegExp(String.raw`^(?:\[${MOMENT}\]:?|${MOMENT}(?::| \|)?|\[ *\d+\.\d+s?\]|\d{1,5}:)(?=[ \t]|$)`);

/** Cuts text into clean lines. A carriage return ends a line too, which parts a progress bar from what overwrites it. */
export class LineSplitter {
  readonly #sink: LineSink;
  readonly #maxLength: number;
  #pending = "";
  #pendingHasControls = false;
  /** What has become of the start of the pending line. */
  #start: "unseen" | "taken" | "declined" = "unseen";
  /** The narrowest space seen after a timestamp. Any more is the line's own indentation. */
  #gap = Number.POSITIVE_INFINITY;

  constructor(sink: LineSink, maxLength: number) {
    this.#sink = sink;
    this.#maxLength = maxLength;
  }

  write(piece: string): void {
    const text = piece.replaceAll("\r", "\n");
    const hasControls = text.search(CONTROL) >= 0;
    this.#pendingHasControls ||= hasControls;
    let from = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", from)) {
      this.#pending += text.slice(from, end);
      this.#endLine(true);
      this.#pendingHasControls = hasControls;
      from = end + 1;
    }
    this.#pending += text.slice(from);
    this.#limitLength();
  }

  end(): void {
    this.#endLine(false);
  }

  #endLine(isWhole: boolean): void {
    this.#limitLength();
    const line = this.#cleaned();
    const isRest = this.#start === "taken";
    this.#pending = "";
    this.#start = "unseen";
    if (line !== "" || isRest) this.#sink.line(line, isWhole);
  }

  #limitLength(): void {
    if (this.#pending.length <= Math.min(LONG_LINE, this.#maxLength)) return;
    if (this.#start !== "declined") this.#start = this.#sink.part(this.#cleaned()) ? "taken" : "declined";
    if (this.#start === "taken") this.#pending = "";
    if (this.#pending.length > this.#maxLength) {
      throw new UnreadableRest(`it has a line longer than ${figure(this.#maxLength)} characters`);
    }
  }

  #cleaned(): string {
    const line = this.#pendingHasControls ? withoutControls(this.#pending) : this.#pending;
    const stamp = this.#start === "taken" ? undefined : TIMESTAMP.exec(line)?.[0];
    if (stamp === undefined) return line;
    const rest = line.slice(stamp.length);
    const indentation = rest.search(/[^ ]/);
    if (indentation < 0) return "";
    this.#gap = Math.min(this.#gap, Math.max(indentation, 1));
    return rest.slice(this.#gap);
  }
}

export function withoutControls(line: string): string {
  return stripVTControlCharacters(line).replaceAll(CONTROL, "");
}
