// A config in the making, and its text.

import { flattened } from "../../model/message.ts";

/** Text is as the config spells it, with `${NAME}` for a variable. */
export type Plain = string | number | boolean | readonly Plain[] | { readonly [key: string]: Plain };

/** One key. Without a value it is left out, and its marks say why. */
export interface Setting {
  readonly key: string;
  readonly value?: Plain | undefined;
  readonly marks: readonly string[];
}

export interface Section {
  readonly name: string;
  readonly settings: readonly Setting[];
  readonly marks: readonly string[];
}

export const MARK = "CHECK THIS";

/** The lines of a config that `import` left for somebody to look at or fill in, each with its number. */
export function unfinishedLines(yaml: string): { line: number; todo: string }[] {
  return yaml.split("\n").flatMap((text, index) => {
    const mark = new RegExp(`^\\s*# ${MARK}: (.*)`).exec(text)?.[1];
    const key = /^[^#]*?([\w-]+)["']?\s*:\s*["']?(?:https?:\/\/|0:)?fill-this-in\b/i.exec(text)?.[1];
    const todo = key === undefined ? mark : `${key} is a placeholder. Fill it in.`;
    return todo === undefined ? [] : [{ line: index + 1, todo: flattened(todo).trim() }];
  });
}

/** Words that YAML, or the config, reads as something else. */
const RESERVED = /^(null|none|true|false|yes|no|on|off)$/i;

function quoted(text: string): string {
  if (/^[A-Za-z][\w.-]*$/.test(text) && !RESERVED.test(text)) return text;
  const spelled = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replaceAll(/[\p{Cc}\u2028\u2029\ufeff\ufffe\uffff]/gu, spelled);
}

function inline(value: Plain): string {
  if (typeof value !== "object") return typeof value === "string" ? quoted(value) : String(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  return `{${pairsOf(value).join(", ")}}`;
}

const pairsOf = (mapping: object): string[] =>
  Object.entries(mapping).map(([key, item]) => `${quoted(key)}: ${inline(item)}`);
const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

export const marked = (marks: readonly string[]): string[] => marks.map((mark) => `# ${MARK}: ${mark}`);

function linesOf({ key, value, marks }: Setting): string[] {
  if (value === undefined) return marked(marks);
  const pairs = typeof value === "object" && !Array.isArray(value) ? pairsOf(value) : [];
  return [...marked(marks), ...(pairs.length > 0 ? [`${key}:`, ...indented(pairs)] : [`${key}: ${inline(value)}`])];
}

export function sectionLines(title: string, sections: readonly Section[]): string[] {
  const lines = sections.flatMap(({ name, settings, marks }) => [
    ...marked(marks),
    `${quoted(name)}:`,
    ...indented(settings.flatMap(linesOf)),
  ]);
  return lines.length > 0 ? [`${title}:`, ...indented(lines)] : [];
}
