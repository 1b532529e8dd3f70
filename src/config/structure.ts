// Schemas for mappings and lists. Each goes on after a fault, so that one run shows them all.
import { z } from "zod";
import { didYouMean } from "../model/suggestion.ts";
import type { Fault, KeyPath } from "./config-error.ts";
import { type Form, withForm } from "./form.ts";

/** Records a fault. Its result is never used, and may be returned in place of any value. */
export type Refuse = (message: string, path?: KeyPath) => never;

/** The keys of a section that have a value, before that value is checked. */
export type Given<Key extends PropertyKey> = Pick<ReadonlyMap<Key, unknown>, "has" | "get">;

/** A schema for each key of a section. */
export type KeysOf<Values> = { readonly [Key in keyof Required<Values>]: z.ZodType<Values[Key]> };

/** `notify_events`, `notifyEvents` and `NotifyEvents` are one key. */
export function foldKey(key: string): string {
  return key.replaceAll(/[_-]/g, "").toLowerCase();
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value of a key in any spelling, if the input is a mapping that has one. */
export function keyIn(input: unknown, key: string): unknown {
  return (
    Object.entries(isMapping(input) ? input : {}).find(([typed]) => foldKey(typed) === foldKey(key))?.[1] ?? undefined
  );
}

/** Turns what a schema gave into something else, or refuses it. */
export function convert<From, To>(schema: z.ZodType<From>, read: (value: From, refuse: Refuse) => To): z.ZodType<To> {
  return schema.transform((value, context) =>
    read(value, (message, path = []) => {
      context.addIssue({ code: "custom", message, path: [...path] });
      return z.NEVER;
    }),
  );
}

/** A value that must be there. */
export function field<Value>(read: (input: unknown, refuse: Refuse) => Value): z.ZodType<Value> {
  return convert(z.unknown(), (input, refuse) => {
    if (input === undefined) return refuse("is missing. Add it.");
    return input === null ? refuse("is empty. Give it a value, or remove it.") : read(input, refuse);
  });
}

/** A `field` whose form the JSON Schema can tell to editors. */
export function fieldOf<Value>(form: Form, read: (input: unknown, refuse: Refuse) => Value): z.ZodType<Value> {
  return withForm(form, field(read));
}

/** Reads part of the input with another schema, and passes on its faults. */
export function readWith<Value>(schema: z.ZodType<Value>, input: unknown, refuse: Refuse, at: KeyPath = []): Value {
  // Compiling a schema pays only if it reads many inputs.
  const result = schema.safeParse(input, { jitless: true });
  if (result.success) return result.data;
  for (const { message, path } of result.error.issues) refuse(message, [...at, ...path]);
  return z.NEVER;
}

/** Picks the schema by the shape of the input, which gives plainer faults than trying each in turn. */
export function byShape<Value>(choose: (input: unknown) => z.ZodType<Value>): z.ZodType<Value> {
  return fieldOf({ kind: "byShape", choose }, (input, refuse) => readWith(choose(input), input, refuse));
}

const NOT_A_MAPPING = 'must be a mapping. Write its keys below it, indented, as "key: value".';

/** A mapping with fixed keys, in any spelling. A key with no value counts as left out. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
  conflicts: (given: Given<keyof Shape>) => readonly Fault[] = () => [],
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = new Map(Object.keys(shape).map((key) => [foldKey(key), key]));
  const object = z.object(shape);
  return fieldOf({ kind: "section", keys: shape }, (input, refuse) => {
    if (!isMapping(input)) return refuse(NOT_A_MAPPING);
    const given = new Map<string, unknown>();
    for (const [typed, value] of Object.entries(input)) {
      const key = keys.get(foldKey(typed));
      if (key === undefined) refuseUnknown(typed, [...keys.values()], refuse);
      else if (given.has(key)) refuse("is given twice, in two spellings. Keep one.", [typed]);
      else if (value !== null) given.set(key, value);
    }
    for (const { message, path } of conflicts(given)) refuse(message, path);
    return readWith(object, Object.fromEntries([...keys.values()].map((key) => [key, given.get(key)])), refuse);
  });
}

function refuseUnknown(typed: string, keys: readonly string[], refuse: Refuse): void {
  // A place for anchors, as in Compose files.
  if (typed.startsWith("x-")) return;
  const suggestion = didYouMean(typed, keys);
  // Such a key is not named, as it may have swallowed its value: `password:hunter2: x`.
  if (/[\s:=]/.test(typed)) refuse(`has a key with a space, : or = in it.${suggestion || ' Write "key: value".'}`);
  else refuse(`is not a known key.${suggestion || ` Use one of ${keys.join(", ")}.`}`, [typed]);
}

/** A mapping whose keys the user chooses, and which keep their spelling. */
export function named<Value>(name: z.ZodType<string>, value: z.ZodType<Value>): z.ZodType<Record<string, Value>> {
  return fieldOf({ kind: "named", item: value }, (input, refuse) => {
    if (!isMapping(input)) return refuse(NOT_A_MAPPING);
    const read = ([key, item]: [string, unknown]): [string, Value] => [
      readWith(name, key, refuse, [key]),
      readWith(value, item, refuse, [key]),
    ];
    return Object.fromEntries(Object.entries(input).map(read));
  });
}

/** Servers or chats by name. The name must do as the first half of `server/builder`. */
export function namedSections<Value>(value: z.ZodType<Value>, requiredKey: string): z.ZodType<Record<string, Value>> {
  const name = convert(z.string(), (typed, refuse) =>
    /^[^\s/\p{Cc}]+$/u.test(typed) ? typed : refuse("is not a usable name. Choose one with no slash or space."),
  );
  const sections = named(name, value);
  return fieldOf({ kind: "named", item: value }, (input, refuse) => {
    const isUnnamed = Array.isArray(input) || (isMapping(input) && typeof input[requiredKey] === "string");
    if (!isUnnamed) return readWith(sections, input, refuse);
    return refuse(
      `needs a name for each entry. Write "main:" below it, and indent ${requiredKey} and the rest under that.`,
    );
  });
}

/** A list of mappings, each of which may also be given as the value of its one required key. None may be there twice. */
export function entriesBy<Key extends string, Entry extends Record<Key, string>>(
  key: Key,
  alone: z.ZodType<Entry>,
  withKeys: z.ZodType<Entry>,
): z.ZodType<Entry[]> {
  return convert(listOf(byShape((input) => (isMapping(input) ? withKeys : alone))), (entries, refuse) => {
    const seen = new Set<string>();
    for (const [index, { [key]: name }] of entries.entries()) {
      if (seen.has(name.toLowerCase())) refuse(`lists ${name} a second time. Keep one entry for it.`, [index]);
      seen.add(name.toLowerCase());
    }
    return entries;
  });
}

/** A list, or one item standing for a list of one. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  const list = z.array(item);
  return fieldOf({ kind: "list", item }, (input, refuse) => {
    if (typeof input === "string" && input.includes(",")) return refuse("has a comma. Write it as a list: [a, b].");
    return readWith(list, Array.isArray(input) ? input : [input], refuse);
  });
}
