import { flattened, type Line, type Span } from "../../model/message.ts";
import { webLink } from "../../net/addresses.ts";
import { isLink } from "../layout.ts";
import { isId } from "./addresses.ts";

/** A title is bold already, and can hold no link. Only in the content does a mention reach anybody. */
type Setting = "content" | "embed" | "title";

const LONGEST_URL = 1000;
const ZERO_WIDTH_SPACE = "\u200b";
const graphemes = new Intl.Segmenter();

/** Discord drops half a surrogate pair, which could bring together what was kept apart. */
const cleaned = (text: string): string => flattened(text).replace(/\p{Cs}/gu, "\ufffd");

/** The colon is for `:emoji:` and for addresses, which would become links. */
function escaped(text: string): string {
  return text.replace(/[\\*_~`|<[\]]|:(?=\S)/g, "\\$&").replace(/@(?=everyone|here)/g, `@${ZERO_WIDTH_SPACE}`);
}

/** Headings, quotes and lists are such only at the start of a line. */
function escapeBlockMarkers(line: string): string {
  return line.replace(/^(\s*)([#>+-])/, "$1\\$2").replace(/^(\s*\d+)\.(?=\s)/, "$1\\.");
}

/** Undefined for anything but a web address of a sane length. It holds nothing that could end a link. */
export function webAddress(url: string | undefined): string | undefined {
  const href = webLink(url)?.href.replace(/[()<>`]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return href && href.length <= LONGEST_URL ? href : undefined;
}

function spanText(span: Span, setting: Setting): string {
  if (typeof span === "string") return escaped(cleaned(span));
  if (span.kind === "mention" && setting === "content" && isId(span.handle)) return `<@${span.handle}>`;
  const text = cleaned(span.text);
  if (span.kind === "mention" || span.kind === "result" || text.trim() === "") return escaped(text);

  // Nothing can be escaped inside backticks.
  const asCode = text.includes("`") ? undefined : `\`${text}\``;
  const url = setting === "title" ? undefined : webAddress(span.url ?? (span.kind === "link" ? text : undefined));
  // The angle brackets keep Discord from adding a preview of the page.
  if (url && (span.url === undefined || !asCode || /[[\]]/.test(text))) {
    return span.url === undefined ? `<${url}>` : `${escaped(text)} <${url}>`;
  }
  if (url) return `[${span.kind === "code" || escaped(text) !== text ? asCode : text}](<${url}>)`;
  if (span.kind === "code") return asCode ?? escaped(text);
  return span.kind === "name" && setting !== "title" ? `**${escaped(text)}**` : escaped(text);
}

export function markdown(lines: readonly Line[], setting: Setting): string {
  return lines.map((spans) => escapeBlockMarkers(spans.map((span) => spanText(span, setting)).join(""))).join("\n");
}

/** What is too long is cut before it is marked up, so that no mark is left open, and the last link is kept. */
export function markdownWithin(most: number, lines: readonly Line[], setting: Setting): string {
  const whole = markdown(lines, setting);
  if (whole.length <= most) return whole;
  const link = lines.flat().findLast((span) => isLink(span) && spanText(span, setting).length + 2 <= most);
  const cutAt = (length: number): string => {
    const start = startOf(lines, length);
    const kept = link && !start.flat().includes(link) ? ` ${spanText(link, setting)}` : "";
    return `${markdown(start, setting)}…${kept}`;
  };
  let [fitting, tooLong] = [0, most];
  while (tooLong - fitting > 1) {
    const middle = (fitting + tooLong) >> 1;
    if (cutAt(middle).length <= most) fitting = middle;
    else tooLong = middle;
  }
  return cutAt(fitting);
}

/** The first `length` characters, with no part of a link. */
function startOf(lines: readonly Line[], length: number): Line[] {
  const start: Span[][] = [];
  let room = length;
  for (const spans of lines) {
    if (room-- <= 0) break;
    const row: Span[] = [];
    start.push(row);
    for (const span of spans) {
      const text = typeof span === "string" ? span : span.text;
      if (text.length > room) {
        const part = text.slice(0, graphemes.segment(text).containing(room)?.index);
        if (part && !isLink(span)) row.push(typeof span === "string" ? part : { ...span, text: part });
        return start;
      }
      row.push(span);
      room -= text.length;
    }
  }
  return start;
}

/** For a place that takes no markup, such as a button. */
export function plainWithin(most: number, text: string): string {
  const whole = cleaned(text);
  if (whole.length <= most) return whole;
  return `${whole.slice(0, graphemes.segment(whole).containing(most - 1)?.index).trimEnd()}…`;
}
