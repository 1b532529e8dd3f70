import type { Span } from "../model/message.ts";
import type { Card, Post } from "../model/post.ts";
import type { Result } from "../model/result.ts";
import { webLink } from "../net/addresses.ts";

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

export function cardOf({ card, lines: [title = [], ...body] }: Post): Card {
  return card ?? { result: undefined, title, url: undefined, body, facts: [] };
}

/** The address in its encoded form, if it is fit to be a link. It comes from a master, and could be `javascript:`. */
export function webAddress(text: string | undefined): string | undefined {
  return webLink(text)?.href;
}

export const isLink = (span: Span): boolean => typeof span !== "string" && span.kind === "link";

/** Where a span leads, if anywhere. */
export function targetOf(span: Span): string | undefined {
  if (typeof span === "string" || span.kind === "mention" || span.kind === "result") return undefined;
  return webAddress(span.url ?? (span.kind === "link" ? span.text : undefined));
}
