import { joined, type Line, line } from "../model/message.ts";
import { isHash } from "../model/revisions.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";

/** "1 build", "3 builds". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** In the one unit that suits it: "42 min". */
export function duration(spanMs: number): string {
  const rounded = (unitMs: number): number => Math.round(Math.max(spanMs, 0) / unitMs);
  if (spanMs < 90 * SECOND_MS) return `${rounded(SECOND_MS)} s`;
  if (spanMs < 90 * MINUTE_MS) return `${rounded(MINUTE_MS)} min`;
  return spanMs < 2 * DAY_MS ? `${rounded(HOUR_MS)} h` : `${rounded(DAY_MS)} days`;
}

export function clipped(text: string, mostCharacters: number): string {
  const characters = [...text];
  return characters.length > mostCharacters ? `${characters.slice(0, mostCharacters - 1).join("")}…` : text;
}

/** Shows back what somebody typed. */
export function quoted(text: string): string {
  return `"${clipped(text, 80)}"`;
}

export function shortRevision(revision: string): string {
  return isHash(revision) ? revision.slice(0, 7) : revision;
}

/** "Ada" for "Ada <ada@example.org>". A chat is no place for the address. */
export function authorName(author: string): string {
  const [name = ""] = author.split("<");
  return clipped((name.trim() || author.replaceAll(/[<>]/g, "")).replace(/@.*/s, "").trim(), 40);
}

export function bytesOf(spans: Line): number {
  let bytes = 0;
  for (const span of spans) bytes += Buffer.byteLength(typeof span === "string" ? span : span.text);
  return bytes;
}

/** What is left of an IRC line's 512 bytes after a long mask and channel name, and colours. */
export const LINE_BYTES = 340;
const LEAST_ROOM_BYTES = 30;

/** Words a line with `mostBytes` for its lists, or with as much less as keeps it to one line on IRC. */
export function fitted(mostBytes: number, word: (roomBytes: number) => Line): Line {
  let words = word(mostBytes);
  for (let room = mostBytes - 10; room >= LEAST_ROOM_BYTES && bytesOf(words) > LINE_BYTES; room -= 10)
    words = word(room);
  return words;
}

/** As many as fit, and a count of the rest: "a, b, +94". */
export function listed<Item>(items: readonly Item[], word: (item: Item) => Line, mostBytes = 160): Line {
  const shown: Line[] = [];
  let bytes = 0;
  for (const item of items) {
    const words = word(item);
    bytes += bytesOf(words) + 2;
    if (bytes > mostBytes && shown.length > 0) break;
    shown.push(words);
  }
  const rest = items.length - shown.length;
  return joined(rest > 0 ? [...shown, line`+${rest}`] : shown, ", ");
}

/** Joins the parts of a line about a build. */
export function dotted(...parts: readonly (Line | string)[]): Line {
  return joined(parts, " · ");
}
