// JSON Schemas for single values, as an editor sees them: with YAML's types, and variables not yet filled in.
import { EVENT_NAMES } from "../../src/model/event.ts";

export type JsonSchema = Readonly<Record<string, unknown>>;

export const ref = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

const textLike = (pattern: string): JsonSchema => ({ type: "string", pattern });

/** Flattens nested choices and drops repeats, which keeps an editor's complaints short. */
export function alternatives(schemas: readonly JsonSchema[]): JsonSchema[] {
  const flat = schemas.flatMap((schema) => (Array.isArray(schema.anyOf) ? schema.anyOf : [schema]));
  return [...new Map(flat.map((schema) => [JSON.stringify(schema), schema])).values()];
}

export const anyOf = (...schemas: JsonSchema[]): JsonSchema => ({ anyOf: alternatives(schemas) });

/** A pattern for a camelCase word in any letter case, snake_case or kebab-case. JSON Schema has no `i` flag. */
export function anySpelling(word: string): string {
  const parts = word.split(/(?<=[a-z])(?=[A-Z])/);
  const eitherCase = (letter: string): string => `[${letter.toLowerCase()}${letter.toUpperCase()}]`;
  return parts.map((part) => part.replaceAll(/[a-z]/gi, eitherCase)).join("[_-]?");
}

export function choice(words: readonly string[]): JsonSchema {
  return anyOf({ enum: words }, textLike(`^(?:${words.map(anySpelling).join("|")})$`), ref("variable"));
}

export function wholeNumber(minimum: number, maximum: number): JsonSchema {
  return anyOf({ type: "integer", minimum, maximum }, ref("digits"), ref("variable"));
}

export function listOf(item: JsonSchema): JsonSchema {
  return anyOf({ type: "array", items: item }, item);
}

export function named(item: JsonSchema): JsonSchema {
  return { type: "object", additionalProperties: item };
}

const FLAG_WORDS = ["true", "yes", "on", "1", "false", "no", "off", "0"];

export const COMMON_VALUES: Readonly<Record<string, JsonSchema>> = {
  variable: textLike(String.raw`\$\{[A-Za-z_][A-Za-z0-9_]*\}`),
  leftOut: anyOf({ type: "null" }, textLike("^None$")),
  text: { type: ["string", "number", "boolean"], minLength: 1 },
  digits: textLike("^[0-9]+$"),
  flag: anyOf(
    { type: "boolean" },
    { type: "integer", minimum: 0, maximum: 1 },
    textLike(`^(?:${FLAG_WORDS.map(anySpelling).join("|")})$`),
    ref("variable"),
  ),
  duration: anyOf({ type: "number", minimum: 0 }, textLike("^[0-9.][0-9A-Za-z. +-]*$"), ref("variable")),
  event: choice(EVENT_NAMES),
};
