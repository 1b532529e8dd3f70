import type { SyntaxNode } from "@lezer/common";
import { UNDECODABLE } from "../text-file.ts";
import { childrenOf, type Syntax } from "./syntax.ts";
import { concatenated, doubting, literalOf, lookUp, text, unknown, type Value } from "./values.ts";

const OPENING = /^([a-z]*)("""|'''|"|')/i;
const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|(.))/gs;
const ESCAPED = new Map(Object.entries({ "\n": "", a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" }));

function unescaped(typed: string): string {
  return typed.replaceAll(ESCAPE, (whole, octal?: string, x?: string, u?: string, long?: string, other?: string) => {
    if (other !== undefined) return ESCAPED.get(other) ?? (`\\'"`.includes(other) ? other : whole);
    return String.fromCodePoint(octal ? Number.parseInt(octal, 8) : Number.parseInt(x ?? u ?? long ?? "", 16));
  });
}

/** A string literal of any kind. `evaluate` is for the fields of an f-string. */
export function stringAt(node: SyntaxNode, syntax: Syntax, evaluate: (node: SyntaxNode) => Value): Value {
  const [typed, line] = [syntax.textOf(node), syntax.lineOf(node)];
  const [opening = "", prefix = "", quote = ""] = OPENING.exec(typed) ?? [];
  const isRaw = /r/i.test(prefix);
  const isWhole = typed.length >= opening.length + quote.length && typed.endsWith(quote);
  if (!isWhole || typed.includes(UNDECODABLE) || (!isRaw && typed.includes("\\N{"))) return unknown(line);
  const between = (from: number, to: number): Value => {
    const run = syntax.textOf({ from, to });
    const single = node.name === "FormatString" ? run.replaceAll(/([{}])\1/g, "$1") : run;
    return text(line, [isRaw ? single : unescaped(single)]);
  };

  const parts: Value[] = [];
  let from = node.from + opening.length;
  for (const field of node.getChildren("FormatReplacement")) {
    const [expression, ...formatting] = childrenOf(field).slice(1, -1);
    parts.push(between(from, field.from), expression && formatting.length === 0 ? evaluate(expression) : unknown(line));
    from = field.to;
  }
  return concatenated(line, [...parts, between(from, node.to - quote.length)]);
}

/** Replaces the fields of a template, which are what `pattern` captures in its one group. */
export function filledIn(template: Value, pattern: RegExp, fill: (field: string) => Value | undefined): Value {
  const { line } = template;
  const runs = literalOf(template)?.split(pattern);
  const parts = runs?.map((run, index) => (index % 2 === 0 ? text(line, [run]) : (fill(run) ?? unknown(line))));
  return parts ? doubting(concatenated(line, parts), template) : unknown(line);
}

/** Python's `template % given`, for %s and %d. */
export function percentFormatted(template: Value, given: Value): Value {
  const inOrder = given.kind === "list" ? [...given.items] : [given];
  const filled = filledIn(template, /%((?:\([^)]*\))?.?)/s, (field) => {
    if (field === "%") return text(template.line, ["%"]);
    const [isPlain, name] = /^(?:\((.*)\))?[sd]$/s.exec(field) ?? [];
    if (name === undefined) return isPlain ? inOrder.shift() : undefined;
    return given.kind === "dict" ? lookUp(given.entries, text(template.line, [name])) : undefined;
  });
  return doubting(filled, given);
}
