import type { Line, Span } from "../model/message.ts";
import type { Result } from "../model/result.ts";
import { targetOf, textOf } from "./layout.ts";

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** How one chat's HTML differs from another's. */
export interface HtmlDialect {
  readonly lineBreak: string;
  /** Breaks up whatever the chat would act on even in plain text, such as `@room`. */
  defuse(text: string, isLinked: boolean): string;
  urlOfPerson(handle: string): string;
  /** If not, the address is shown beside the words. */
  canLinkTo?(url: string): boolean;
  paint?(html: string, result: Result): string;
}

export function html(lines: readonly Line[], dialect: HtmlDialect): string {
  return lines.map((spans) => spans.map((span) => spanHtml(span, dialect)).join("")).join(dialect.lineBreak);
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (sign) => ENTITIES[sign] ?? sign);
}

function spanHtml(span: Span, dialect: HtmlDialect): string {
  const url = targetOf(span);
  const words = escapeHtml(dialect.defuse(textOf(span), url !== undefined));
  if (typeof span === "string" || words.trim() === "") return words;
  if (span.kind === "mention") return `<a href="${escapeHtml(dialect.urlOfPerson(span.handle))}">${words}</a>`;
  if (span.kind === "result") return dialect.paint?.(words, span.result) ?? words;
  const styled = span.kind === "name" ? `<b>${words}</b>` : words;
  // Telegram takes no code inside a link.
  if (url === undefined) return span.kind === "code" ? `<code>${words}</code>` : styled;
  if (dialect.canLinkTo?.(url) ?? true) return `<a href="${escapeHtml(url)}">${styled}</a>`;
  return span.url === undefined ? styled : `${styled} (${escapeHtml(dialect.defuse(url, true))})`;
}
