import type { Line, Span } from "../../model/message.ts";
import { longestStart, startOfText } from "../cut.ts";
import { isLink, textOf, webAddress, ZERO_WIDTH_SPACE } from "../layout.ts";
import { isId } from "./addresses.ts";

/** A title is bold already, and can hold no link. Only in the content does a mention reach anybody. */
type Setting = "content" | "embed" | "title";

const LONGEST_URL = 1000;

/** The colon is for `:emoji:` and for addresses, which would become links. */
function escaped(text: string): string {
  return text.replace(/[\\*_~`|<[\]]|:(?=\S)/g, "\\$&").replace(/@(?=everyone|here)/g, `@${ZERO_WIDTH_SPACE}`);
}

/** Headings, quotes and lists are such only at the start of a line. */
function escapeBlockMarkers(line: string): string {
  return line.replace(/^(\s*)([#>+-])/, "$1\\$2").replace(/^(\s*\d+)\.(?=\s)/, "$1\\.");
}

/** Undefined for anything but a web address of a sane length. It holds nothing that could end a link. */
export function safeUrl(url: string | undefined): string | undefined {
  const href = webAddress(url)?.replace(/[()<>`]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return href && href.length <= LONGEST_URL ? href : undefined;
}

function spanText(span: Span, setting: Setting): string {
  if (typeof span === "string") return escaped(textOf(span));
  if (span.kind === "mention" && setting === "content" && isId(span.handle)) return `<@${span.handle}>`;
  const text = textOf(span);
  if (span.kind === "mention" || span.kind === "result" || text.trim() === "") return escaped(text);

  // Nothing can be escaped inside backticks.
  const asCode = text.includes("`") ? undefined : `\`${text}\``;
  const url = setting === "title" ? undefined : safeUrl(span.url ?? (span.kind === "link" ? text : undefined));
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
  const ended = (start: readonly Line[]): string => {
    const kept = link && !start.flat().includes(link) ? ` ${spanText(link, setting)}` : "";
    return `${markdown(start, setting)}…${kept}`;
  };
  return ended(longestStart(lines, most, (start) => ended(start).length <= most));
}

/** For a place that takes no markup, such as a button. */
export function plainWithin(most: number, text: string): string {
  const whole = textOf(text);
  return whole.length <= most ? whole : `${startOfText(whole, most - 1).trimEnd()}…`;
}
