import { flattened, type Line, plainText, type Span } from "../../model/message.ts";
import type { Card, Fact, Post } from "../../model/post.ts";
import { clipped } from "../../wording/phrases.ts";
import { escapeHtml } from "../html.ts";
import { colourOf, isLink, targetOf, webAddress } from "../layout.ts";

const LONGEST_SUBJECT = 160;
const DOT = " · ";

/** The first line, which unlike a card's title also says why and where. */
export function subjectOf({ lines: [first = []] }: Post, prefix = ""): string {
  const spans = first.filter((span) => !isLink(span));
  if (spans.at(-1) === DOT) spans.pop();
  // One character outside ASCII gets the whole header encoded, and mail filters then miss it.
  const words = plainText(spans.map((span) => (span === DOT ? " - " : span))).trim() || "Build news";
  return `${prefix} ${clipped(words, LONGEST_SUBJECT)}`.replace(/\s+/g, " ").trim();
}

export function textOf({ title, url, body, facts }: Card): string {
  const paragraphs = [[textLine(title), ...(url ? [flattened(url)] : [])], body.map(textLine), facts.flatMap(textFact)];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}

/** Text cannot hide an address behind a name, so it follows the line. */
function textLine(spans: Line): string {
  const hidden = spans
    .filter((span) => typeof span !== "string" && "url" in span)
    .flatMap((span) => targetOf(span) ?? []);
  return [plainText(spans), ...new Set(hidden)].join(" ");
}

function textFact({ label, value }: Fact): string[] {
  const lines = value.map(textLine);
  const heading = `${flattened(label)}:`;
  return lines.length === 1 ? [`${heading} ${lines[0]}`] : [heading, ...lines.map((line) => `  ${line}`)];
}

/** Styles are inline, as many mail readers drop a style sheet. Nothing is loaded from anywhere. */
export function htmlOf({ result, title, url, body, facts }: Card): string {
  const target = webAddress(url);
  const parts = [
    '<!DOCTYPE html>\n<html lang="en"><body style="font-family:sans-serif">',
    `<div style="border-left:4px solid ${colourOf(result)};padding-left:12px">`,
    `<p style="font-size:1.15em">${htmlLine(title)}</p>`,
    body.length > 0 ? `<p>${htmlLines(body)}</p>` : "",
    facts.length > 0 ? `<table>\n${facts.map(htmlFact).join("\n")}\n</table>` : "",
    target ? `<p>${anchor(target, escaped(target))}</p>` : "",
    "</div>",
    "</body></html>\n",
  ];
  return parts.filter(Boolean).join("\n");
}

function htmlFact({ label, value }: Fact): string {
  const heading = `<th style="text-align:left;vertical-align:top;padding-right:12px">${escaped(label)}</th>`;
  return `<tr>${heading}<td>${htmlLines(value)}</td></tr>`;
}

function htmlLines(lines: readonly Line[]): string {
  return lines.map(htmlLine).join("<br>\n");
}

function htmlLine(spans: Line): string {
  return spans.map((span) => anchor(targetOf(span), styled(span))).join("");
}

function styled(span: Span): string {
  if (typeof span === "string") return escaped(span);
  const text = escaped(span.text);
  if (span.kind === "result") return `<b style="color:${colourOf(span.result)}">${text}</b>`;
  if (span.kind === "code") return `<code>${text}</code>`;
  return span.kind === "name" ? `<b>${text}</b>` : text;
}

function anchor(target: string | undefined, html: string): string {
  return target === undefined ? html : `<a href="${escaped(target)}">${html}</a>`;
}

function escaped(text: string): string {
  return escapeHtml(flattened(text));
}
