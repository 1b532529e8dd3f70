// Shortens text that is too long for a chat, without splitting a character, a link or a mention.

import type { Line, Span } from "../model/message.ts";
import { isLink, isMention } from "./layout.ts";

const graphemes = new Intl.Segmenter();

/** The whole characters among the first `length` code units of a longer text. */
export function startOfText(text: string, length: number): string {
  return text.slice(0, graphemes.segment(text).containing(length)?.index);
}

/** The longest start of the lines that fits, and is shorter than `tooLongLength`. */
export function longestStart(
  lines: readonly Line[],
  tooLongLength: number,
  fits: (start: readonly Line[]) => boolean,
): Line[] {
  let [fitting, tooLong] = [0, tooLongLength];
  while (tooLong - fitting > 1) {
    const middle = (fitting + tooLong) >> 1;
    if (fits(startOfLines(lines, middle))) fitting = middle;
    else tooLong = middle;
  }
  return startOfLines(lines, fitting);
}

function startOfLines(lines: readonly Line[], length: number): Line[] {
  const start: Span[][] = [];
  let room = length;
  for (const spans of lines) {
    if (room-- <= 0) break;
    const row: Span[] = [];
    start.push(row);
    for (const span of spans) {
      const text = typeof span === "string" ? span : span.text;
      if (text.length > room) {
        const part = isLink(span) || isMention(span) ? "" : startOfText(text, room);
        if (part) row.push(typeof span === "string" ? part : { ...span, text: part });
        return start;
      }
      row.push(span);
      room -= text.length;
    }
  }
  return start;
}
