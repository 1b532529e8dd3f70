// The small pieces of the page. `html` escapes whatever is put into it, other than its own results.

import { html, raw } from "hono/html";
import { flattened } from "../../model/message.ts";
import type { Result, Verdict } from "../../model/result.ts";
import { clipped, duration } from "../../wording/phrases.ts";
import { HIGHEST_LIMIT } from "../selection.ts";
import type { BuilderName, Rows, Status } from "../status-format.ts";
import { STYLE } from "./style.ts";

export type Html = ReturnType<typeof html> | string;

const MARKS: Readonly<Record<Result, string>> = {
  success: "✓",
  warnings: "~",
  failure: "✗",
  exception: "!",
  cancelled: "–",
  skipped: "–",
  retry: "–",
};

/** Makes text from outside safe to show: one line, of bounded length, with no characters that change the writing direction. */
export function plain(text: string, mostCharacters = 300): string {
  return flattened(text.length > mostCharacters ? clipped(text, mostCharacters) : text);
}

export function head(title: string): Html {
  return html`<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${raw(STYLE)}</style>
</head>`;
}

export function figure(count: number): string {
  return count.toLocaleString("en");
}

/** An address comes from a master, and escaping does not disarm `javascript:`. */
export function linked(url: string, words: Html): Html {
  return /^https?:\/\//i.test(url) ? html`<a href="${url}">${words}</a>` : words;
}

export function builderLabel({ server, builder }: BuilderName, { bot }: Status): string {
  return plain(bot.servers.length > 1 ? `${server}/${builder}` : builder);
}

/** How far a time is from that of the page, either way. */
export function distance(time: Date, { at }: Pick<Status, "at">): Html {
  const stamp = time.toISOString();
  const words = duration(Math.abs(at.getTime() - time.getTime()));
  return html`<time datetime="${stamp}" title="${stamp.slice(0, 16).replace("T", " ")} UTC">${words}</time>`;
}

export function mark(result: Result): Html {
  return html`<span class="mark ${result}" role="img" aria-label="${result}">${MARKS[result]}</span>`;
}

/** Bars that differ in height as well as colour. One element draws a whole run, which keeps a large page light. */
export function strip(results: readonly Verdict[]): Html {
  const runs: { verdict: Verdict; length: number }[] = [];
  for (const verdict of results) {
    const run = runs.at(-1);
    if (run?.verdict === verdict) run.length++;
    else runs.push({ verdict, length: 1 });
  }
  const words = `Oldest first: ${runs.map(({ verdict, length }) => `${length} ${verdict}`).join(", ")}`;
  const bars = runs.map(({ verdict, length }) => html`<i class="${verdict} n${length}"></i>`);
  return html`<span class="strip" role="img" title="${words}">${bars}</span>`;
}

interface Section<Row> {
  readonly id: string;
  readonly title: string;
  readonly list: Rows<Row>;
  /** Shown in place of an empty list. */
  readonly none: string;
  row(row: Row, status: Status): Html;
}

export function section<Row>({ id, title, list, none, row }: Section<Row>, status: Status): Html {
  const { total, rows } = list;
  const empty = status.filter ? "Nothing here matches the filter." : none;
  const body = total > 0 ? html`<ul>${rows.map((one) => row(one, status))}</ul>` : html`<p class="note">${empty}</p>`;
  const heading = html`<h2>${title} <span class="count">${figure(total)}</span></h2>`;
  return html`<section id="${id}">${heading}${body}${rest(list, id, status)}</section>`;
}

function rest({ total, rows }: Rows<unknown>, id: string, { filter }: Status): Html {
  if (total === rows.length) return "";
  const query = new URLSearchParams({ q: filter, limit: String(HIGHEST_LIMIT) });
  const way = rows.length < HIGHEST_LIMIT ? html`<a href="?${query.toString()}#${id}">Show them</a>, or use` : "Use";
  return html`<p class="note">${figure(total - rows.length)} more. ${way} the filter.</p>`;
}
