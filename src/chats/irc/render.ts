import { flattened, type Line, type Message, type Span } from "../../model/message.ts";
import type { Result } from "../../model/result.ts";
import { inColourOf } from "./formatting.ts";

interface Layout {
  readonly maxBytes: number;
  readonly useColors: boolean;
}

interface Piece {
  readonly text: string;
  readonly result?: Result;
  readonly isLink?: boolean;
}

/** Pieces that stay on one line if any line can hold them: a word, or a run of spaces. */
type Run = readonly Piece[];

const isSpace = (run: Run): boolean => run.every(({ text }) => /^ +$/.test(text));

const NICK = /[\p{L}\p{M}\p{N}[\]\\`_^{|}-]+/gu;
/** Unseen, and allows no line break. */
const WORD_JOINER = "\u2060";

/** A client alerts on its nick anywhere in a line, so a name that is only listed is broken up after its first letter. */
export function withoutHighlights({ lines }: Message, isPresent: (nick: string) => boolean): Message {
  const hush = (word: string): string => (isPresent(word) ? word.replace(/^.\p{M}*/u, `$&${WORD_JOINER}`) : word);
  const quiet = (span: Span): Span =>
    typeof span !== "string" && span.kind === "person" ? { ...span, text: span.text.replace(NICK, hush) } : span;
  return { lines: lines.map((spans) => spans.map(quiet)) };
}

function textOf(span: Span): string {
  if (typeof span === "string") return span;
  return span.kind === "mention" ? span.handle : span.text;
}

function piecesOf(span: Span, useColors: boolean): Piece[] {
  const text = flattened(textOf(span));
  const cutAt = (pattern: RegExp): string[] => text.split(pattern).filter((part) => part !== "");
  const whole = (style: Omit<Piece, "text">): Piece[] =>
    cutAt(/(^ +| +$)/).map((part) => (part.startsWith(" ") ? { text: part } : { ...style, text: part }));
  if (typeof span !== "string" && span.kind === "link") return whole({ isLink: true });
  if (typeof span !== "string" && span.kind === "result" && useColors) return whole({ result: span.result });
  return cutAt(/( +)/).map((part) => ({ text: part }));
}

function runsOf(line: Line, useColors: boolean): Run[] {
  const runs: Piece[][] = [];
  for (const piece of line.flatMap((span) => piecesOf(span, useColors))) {
    const last = runs.at(-1);
    if (last !== undefined && isSpace(last) === isSpace([piece])) last.push(piece);
    else runs.push([piece]);
  }
  // Some clients take a colour code that touches a link for part of it.
  return runs.map((run) =>
    run.some(({ isLink }) => isLink) ? run.map(({ text, isLink }) => ({ text, isLink })) : run,
  );
}

function paint(pieces: Run): string {
  let painted = "";
  let text = "";
  for (const [index, piece] of pieces.entries()) {
    text += piece.text;
    if (index + 1 < pieces.length && pieces[index + 1]?.result === piece.result) continue;
    painted += piece.result === undefined ? text : inColourOf(piece.result, text);
    text = "";
  }
  return painted;
}

/** Breaks up a word that no line can hold, keeping whole each link, and else each character, that fits. */
function fragmentsOf(word: Run, fits: (run: Run) => boolean): Run[] {
  return word.flatMap((piece) => {
    if (piece.isLink && fits([piece])) return [[piece]];
    const runOf = (text: string): Run => [{ ...piece, text }];
    return Array.from(new Intl.Segmenter().segment(piece.text)).flatMap(({ segment }) =>
      fits(runOf(segment)) ? [runOf(segment)] : Array.from(segment, runOf),
    );
  });
}

function wrap(runs: readonly Run[], maxBytes: number): Run[] {
  const fits = (run: Run): boolean => Buffer.byteLength(paint(run)) <= maxBytes;
  if (fits(runs.flat())) return [runs.flat()];
  const lines: Run[] = [];
  let current: Run = [];
  for (const run of runs.flatMap((run) => (fits(run) ? [run] : fragmentsOf(run, fits)))) {
    const longer = [...current, ...run];
    if (current.length === 0 && lines.length > 0 && isSpace(run)) continue;
    if (fits(longer)) current = longer;
    else {
      lines.push(current);
      current = isSpace(run) ? [] : run;
    }
  }
  return [...lines, current];
}

/** A line with no colour that fits needs no cutting into words, which is most of the work on a long list. */
function asItIs(line: Line, maxBytes: number): Run[] | undefined {
  if (line.some((span) => typeof span !== "string" && span.kind === "result")) return undefined;
  const text = flattened(line.map(textOf).join(""));
  return Buffer.byteLength(text) <= maxBytes ? [text === "" ? [] : [{ text }]] : undefined;
}

/** The texts of the IRC lines that carry a message. None is empty, and none has a control character but our colours. */
export function render(message: Message, { maxBytes, useColors }: Layout): string[] {
  return message.lines
    .flatMap((line) => asItIs(line, maxBytes) ?? wrap(runsOf(line, useColors), maxBytes))
    .filter((pieces) => !isSpace(pieces))
    .map((pieces) => paint(pieces).replace(/ +$/, ""));
}
