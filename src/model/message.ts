import type { Result } from "./result.ts";

/** Every string in a message is plain text from anywhere. Each chat renders and escapes it, and nothing else does. */
export type Span =
  | string
  /** A chat that can hide an address behind words may link these to `url`. A person is named, never alerted. */
  | { readonly kind: "name" | "code" | "person" | "link"; readonly text: string; readonly url?: string }
  /** Somebody who is meant to notice. `handle` is the chat's own name for them. */
  | { readonly kind: "mention"; readonly text: string; readonly handle: string }
  | { readonly kind: "result"; readonly text: string; readonly result: Result };

export type Line = readonly Span[];

export interface Message {
  readonly lines: readonly Line[];
}

type Part = Span | Line | number;

/** A builder or a worker. */
export const named = (text: string): Span => ({ kind: "name", text });
/** Something to type or copy: a command, a branch, a revision. */
export const code = (text: string): Span => ({ kind: "code", text });
export const person = (text: string): Span => ({ kind: "person", text });
export const mention = (text: string, handle: string): Span => ({ kind: "mention", text, handle });
export const link = (url: string): Span => ({ kind: "link", text: url });
/** Words that a chat may paint in the colour of the result. */
export const painted = (result: Result, text: string): Span => ({ kind: "result", text, result });

/** Lets the names in a line lead to an address. */
export function linkedTo(url: string, spans: Line): Line {
  return spans.map((span) => (typeof span !== "string" && span.kind === "name" ? { ...span, url } : span));
}

function spansOf(part: Part): Line {
  if (typeof part === "number") return [String(part)];
  if (typeof part === "string") return part === "" ? [] : [part];
  return "kind" in part ? [part] : part;
}

/** Builds a line from a template: line`${named(builder)} broke`. */
export function line(texts: TemplateStringsArray, ...parts: readonly Part[]): Line {
  const all: Span[] = [];
  for (const [index, text] of texts.entries()) all.push(...spansOf(text), ...spansOf(parts[index] ?? ""));
  return all;
}

/** Joins the parts that are not empty. */
export function joined(parts: readonly Part[], separator: string): Line {
  const all: Span[] = [];
  for (const part of parts) {
    const spans = spansOf(part);
    if (spans.length > 0 && all.length > 0) all.push(separator);
    for (const span of spans) all.push(span);
  }
  return all;
}

/** Line breaks, control characters and the marks that reorder text become spaces. */
export function flattened(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, " ");
}

export function plainText(spans: Line): string {
  return spans.map((span) => flattened(typeof span === "string" ? span : span.text)).join("");
}
