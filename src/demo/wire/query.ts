import { ApiError } from "./http.ts";
import type { Field, FieldType, Resource } from "./resource.ts";

const SET_OPERATORS = ["eq", "ne", "in", "notin", "contains"] as const;
const OPERATORS = [...SET_OPERATORS, "lt", "le", "gt", "ge"] as const;
const KEYWORDS = ["order", "field", "limit", "offset", "property"];

export type Value = string | number | boolean;

export interface Filter<Row> {
  readonly name: string;
  readonly field: Field<Row>;
  readonly operator: (typeof OPERATORS)[number];
  readonly values: ReadonlySet<Value>;
}

export interface Order<Row> {
  readonly name: string;
  readonly field: Field<Row>;
  readonly isDescending: boolean;
}

export interface Query<Row> {
  readonly filters: readonly Filter<Row>[];
  readonly order: readonly Order<Row>[];
  /** Empty for all of them. */
  readonly fields: readonly string[];
  readonly offset: number;
  readonly limit: number;
}

/** Reads a query string, and turns down what Buildbot turns down. */
export function parseQuery<Row>(parameters: URLSearchParams, resource: Resource<Row>): Query<Row> {
  const fields = parameters.getAll("field");
  for (const name of fields) fieldNamed(name, resource);
  const order = parameters.getAll("order").map((text) => {
    const name = text.replace(/^-/, "");
    return { name, field: fieldNamed(name, resource), isDescending: name !== text };
  });
  const filters = [...new Set(parameters.keys())]
    .filter((key) => !KEYWORDS.includes(key))
    .flatMap((key) => parseFilter(key, parameters.getAll(key), resource) ?? []);

  const isLeftOut = ({ name }: { name: string }): boolean => fields.length > 0 && !fields.includes(name);
  if (order.some(isLeftOut)) throw new ApiError(400, "cannot order on un-selected fields");
  if (filters.some(isLeftOut)) throw new ApiError(400, "cannot filter on un-selected fields");
  const offset = parseCount(parameters, "offset") ?? 0;
  return { filters, order, fields, offset, limit: parseCount(parameters, "limit") ?? Number.POSITIVE_INFINITY };
}

function fieldNamed<Row>(name: string, resource: Resource<Row>): Field<Row> {
  const field = resource.fields.get(name);
  if (!field) throw new ApiError(400, `no such field '${name}'`);
  return field;
}

/** Buildbot ignores, in silence, a `field__operator` whose field or operator it does not know. */
function parseFilter<Row>(key: string, texts: readonly string[], resource: Resource<Row>): Filter<Row> | undefined {
  const [name = key, suffix] = key.split("__");
  const field = resource.fields.get(name);
  if (!field && suffix === undefined) throw new ApiError(400, `unrecognized query parameter '${key}'`);
  const operator = (texts.length === 1 ? OPERATORS : SET_OPERATORS).find((known) => known === (suffix ?? "eq"));
  if (!field || !operator) return undefined;
  const values = new Set<Value>();
  for (const text of texts) {
    const value = parseValue(text, field.type);
    if (value === undefined) throw new ApiError(400, `invalid filter value for ${key}`);
    values.add(value);
  }
  return { name, field, operator, values };
}

function parseValue(text: string, type: FieldType): Value | undefined {
  if (type === "integer") return /^-?\d+$/.test(text) ? Number(text) : undefined;
  if (type !== "boolean") return text;
  if (/^(true|on|yes|1)$/i.test(text)) return true;
  return /^(false|off|no|0)$/i.test(text) ? false : undefined;
}

function parseCount(parameters: URLSearchParams, name: string): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (!/^\d+$/.test(text)) throw new ApiError(400, `invalid ${name}`);
  return Number(text);
}
