import type { Filter, Order, Query, Value } from "./query.ts";

/** Rows to select from, with what is known about them that saves reading them all. */
export interface Table<Row> {
  readonly rows: readonly Row[];
  /** Integer fields that are unique and rise along `rows`. */
  readonly keys?: readonly string[];
  /** By field: every row that may have this value, in the table's order. Undefined where the index does not help. */
  readonly indexes?: Readonly<Record<string, (value: Value) => readonly Row[] | undefined>>;
  readonly isVisible?: (row: Row) => boolean;
}

interface Page<Row> {
  readonly rows: readonly Row[];
  /** Absent if the limit was reached before every match was seen. */
  readonly total?: number;
}

export function select<Row extends { id: number }>(table: Table<Row>, query: Query<Row>): Page<Row> {
  const { filters, order, offset, limit } = query;
  const keys = table.keys ?? [];
  const rows = candidates(table, filters);
  const [start, end] = rangeOf(
    rows,
    filters.filter(({ name }) => keys.includes(name)),
  );
  const [first] = order;
  const isInOrder = !first || keys.includes(first.name);
  const isBackwards = isInOrder && first?.isDescending;
  const enough = isInOrder ? offset + limit : Number.POSITIVE_INFINITY;

  const matches: Row[] = [];
  let seen = 0;
  for (; seen < end - start && matches.length < enough; seen++) {
    const row = rows[isBackwards ? end - 1 - seen : start + seen];
    if (row && table.isVisible?.(row) !== false && filters.every((filter) => passes(row, filter))) matches.push(row);
  }
  if (!isInOrder) matches.sort((one, another) => compareRows(one, another, order));
  const page = matches.slice(offset, offset + limit);
  if (seen >= end - start) return { rows: page, total: matches.length };
  return filters.length === 0 ? { rows: page, total: rows.length } : { rows: page };
}

/** The fewest rows that a key or an index can narrow the table to. */
function candidates<Row extends { id: number }>(table: Table<Row>, filters: readonly Filter<Row>[]): readonly Row[] {
  let fewest = table.rows;
  for (const filter of filters) {
    if (filter.operator !== "eq" && filter.operator !== "in") continue;
    const lists = [...filter.values].map((value) => lookUp(table, filter, value));
    if (!lists.every((list) => list !== undefined)) continue;
    if (lists.reduce((count, list) => count + list.length, 0) >= fewest.length) continue;
    const [only] = lists;
    fewest = only && lists.length === 1 ? only : lists.flat().sort((one, another) => one.id - another.id);
  }
  return fewest;
}

function lookUp<Row>(table: Table<Row>, filter: Filter<Row>, value: Value): readonly Row[] | undefined {
  if (!table.keys?.includes(filter.name)) return table.indexes?.[filter.name]?.(value);
  return table.rows.slice(
    countBelow(table.rows, filter, Number(value)),
    countBelow(table.rows, filter, Number(value) + 1),
  );
}

/** The part of the rows, its end excluded, that filters on keys leave. */
function rangeOf<Row>(rows: readonly Row[], filters: readonly Filter<Row>[]): [number, number] {
  let [start, end] = [0, rows.length];
  for (const filter of filters) {
    const [value] = filter.values;
    if (filter.operator === "ge") start = Math.max(start, countBelow(rows, filter, Number(value)));
    if (filter.operator === "gt") start = Math.max(start, countBelow(rows, filter, Number(value) + 1));
    if (filter.operator === "lt") end = Math.min(end, countBelow(rows, filter, Number(value)));
    if (filter.operator === "le") end = Math.min(end, countBelow(rows, filter, Number(value) + 1));
  }
  return [start, end];
}

function countBelow<Row>(rows: readonly Row[], { field }: Filter<Row>, key: number): number {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const row = rows[middle];
    if (row && Number(field.read(row)) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** As in SQL, a null passes no filter. */
function passes<Row>(row: Row, { field, operator, values }: Filter<Row>): boolean {
  const actual = field.read(row);
  if (Array.isArray(actual)) return operator === "contains" && actual.some((item) => values.has(item));
  if (typeof actual !== "string" && typeof actual !== "number" && typeof actual !== "boolean") return false;
  const [value] = values;
  switch (operator) {
    case "eq":
    case "in":
      return values.has(actual);
    case "ne":
    case "notin":
      return !values.has(actual);
    case "contains":
      return [...values].some((part) => String(actual).includes(String(part)));
    case "lt":
      return compare(actual, value) < 0;
    case "le":
      return compare(actual, value) <= 0;
    case "gt":
      return compare(actual, value) > 0;
    case "ge":
      return compare(actual, value) >= 0;
  }
}

function compareRows<Row>(one: Row, another: Row, order: readonly Order<Row>[]): number {
  for (const { field, isDescending } of order) {
    const difference = compare(field.read(one), field.read(another));
    if (difference !== 0) return isDescending ? -difference : difference;
  }
  return 0;
}

/** Nulls come first. */
function compare(one: unknown, another: unknown): number {
  if (one === another) return 0;
  if (one === null || one === undefined) return -1;
  if (another === null || another === undefined) return 1;
  if (typeof one === "string" && typeof another === "string") return one < another ? -1 : 1;
  return Number(one) - Number(another);
}
