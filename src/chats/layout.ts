// The colours, symbols and readings of spans that all chats with more than plain lines share.

import { flattened, type Span } from "../model/message.ts";
import type { Card, Post } from "../model/post.ts";
import type { Result } from "../model/result.ts";
import { webLink } from "../net/addresses.ts";

export type Mention = Extract<Span, { kind: "mention" }>;

export const ZERO_WIDTH_SPACE = "\u200b";

const SYMBOLS: Readonly<Record<Result, string>> = {
  success: "✅",
  warnings: "⚠️",
  failure: "❌",
  exception: "💥",
  cancelled: "🚫",
  skipped: "⏭️",
  retry: "🔁",
};

const GREY = "#6e7781";
const COLOURS: Readonly<Record<Result, string>> = {
  success: "#1a7f37",
  warnings: "#9a6700",
  failure: "#cf222e",
  exception: "#8250df",
  cancelled: GREY,
  skipped: GREY,
  retry: GREY,
};

export function colourOf(result: Result | undefined): string {
  return result === undefined ? GREY : COLOURS[result];
}

export function symbolOf(result: Result | undefined): string {
  return result === undefined ? "🔹" : SYMBOLS[result];
}

export function cardOf({ card, lines: [title = [], ...body] }: Post): Card {
  return card ?? { result: undefined, title, url: undefined, body, facts: [] };
}

/** The address in its encoded form, if it is fit to be a link. It comes from a master, and could be `javascript:`. */
export function webAddress(text: string | undefined): string | undefined {
  return webLink(text)?.href;
}

export const isLink = (span: Span): boolean => typeof span !== "string" && span.kind === "link";
export const isMention = (span: Span): span is Mention => typeof span !== "string" && span.kind === "mention";

/** A span's text on one line. Chats refuse half a surrogate pair, or drop it and so join what was kept apart. */
export function textOf(span: Span): string {
  return flattened(typeof span === "string" ? span : span.text).replace(/\p{Cs}/gu, "\ufffd");
}

/** Where a span leads, if anywhere. */
export function targetOf(span: Span): string | undefined {
  if (typeof span === "string" || span.kind === "mention" || span.kind === "result") return undefined;
  return webAddress(span.url ?? (span.kind === "link" ? span.text : undefined));
}

/** Lays buttons out in rows. */
export function inRows<Item>(items: readonly Item[], rowLength: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / rowLength) }, (_, row) =>
    items.slice(row * rowLength, (row + 1) * rowLength),
  );
}
