/** How the text of a filter is read. Lists and objects are "other". */
export type FieldType = "integer" | "boolean" | "text" | "other";

export interface Field<Row> {
  readonly type: FieldType;
  readonly read: (row: Row) => unknown;
}

/** How one kind of record looks in the API. */
export interface Resource<Row> {
  readonly plural: string;
  readonly fields: ReadonlyMap<string, Field<Row>>;
}

export const integer = <Row>(read: (row: Row) => number | undefined): Field<Row> => ({ type: "integer", read });
export const boolean = <Row>(read: (row: Row) => boolean): Field<Row> => ({ type: "boolean", read });
export const text = <Row>(read: (row: Row) => string | null): Field<Row> => ({ type: "text", read });
export const other = <Row>(read: (row: Row) => unknown): Field<Row> => ({ type: "other", read });

export function resource<Row>(plural: string, fields: Record<string, Field<Row>>): Resource<Row> {
  return { plural, fields: new Map(Object.entries(fields)) };
}

/** The named fields of a row, or all of them if none is named. */
export function render<Row>(
  { fields }: Resource<Row>,
  row: Row,
  only: readonly string[] = [],
): Record<string, unknown> {
  const json: Record<string, unknown> = {};
  for (const [name, field] of fields) {
    if (only.length === 0 || only.includes(name)) json[name] = field.read(row) ?? null;
  }
  return json;
}
