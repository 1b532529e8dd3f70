// Holds requests and answers to GitHub's own OpenAPI description, if GITHUB_OPENAPI names its file. See test:github-api.
import { readFileSync } from "node:fs";
import { Ajv } from "ajv";

interface Described {
  $ref?: string;
  name?: string;
  schema?: object;
  content?: Record<string, { schema: object }>;
}

interface Operation {
  parameters?: Described[];
  requestBody?: Described;
  responses: Record<string, Described>;
}

const file = process.env.GITHUB_OPENAPI;
const description = file ? JSON.parse(readFileSync(file, "utf8"), asJsonSchema) : undefined;
const validators = { body: ajvWith(false), query: ajvWith(true) };
const paths = Object.entries<Record<string, Operation>>(description?.paths ?? {})
  .filter(([template]) => /^\/(repos|app)\//.test(template))
  .map(([template, operations]) => ({
    template,
    operations,
    pattern: new RegExp(`^${template.replace(/\{\w+\}/g, "[^/]+")}$`),
  }))
  .sort((one, other) => one.template.split("{").length - other.template.split("{").length);

/** OpenAPI 3.0 allows `nullable` without a type, and leaves null out of an enum that allows it. */
function asJsonSchema(
  key: string,
  value: { nullable?: unknown; type?: string; enum?: unknown[]; $ref?: unknown } | null,
) {
  if (key === "example" || key === "examples") return undefined;
  if (typeof value?.$ref === "string") return { $ref: `github${value.$ref}` };
  if (value?.nullable !== true) return value;
  return value.type
    ? { ...value, enum: value.enum && [...new Set([...value.enum, null])] }
    : { ...value, nullable: undefined };
}

function ajvWith(coerceTypes: boolean) {
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, coerceTypes });
  return description ? ajv.addSchema({ components: description.components }, "github") : ajv;
}

function resolved(part: Described): Described {
  const [, , kind = "", name = ""] = part.$ref?.split("/") ?? [];
  return part.$ref ? description.components[kind][name] : part;
}

function breaches(ajv: Ajv, what: string, schema: object | undefined, value: unknown) {
  if (!schema) return value === undefined ? [] : [`${what} is not described`];
  return ajv.validate(schema, value) ? [] : [`${what}: ${ajv.errorsText()}`];
}

/** `line` is such as "GET /repos/acme/app?page=1". The description lists few refusals, so those are let pass. */
export function checkExchange(line: string, sent: unknown, status: number, answer: unknown): string[] {
  if (!description) return [];
  const [method = "", target = ""] = line.split(" ");
  const url = new URL(target, "http://localhost");
  const operation = paths.find(({ pattern }) => pattern.test(url.pathname))?.operations[method.toLowerCase()];
  if (!operation) return [`${line} is not described`];
  const parameters = (operation.parameters ?? []).map(resolved);
  const schemaIn = (part: Described | undefined) => part && resolved(part).content?.["application/json"]?.schema;
  const response = operation.responses[status];
  return [
    ...[...url.searchParams].flatMap(([name, value]) =>
      breaches(validators.query, `${line}: ${name}`, parameters.find((one) => one.name === name)?.schema, value),
    ),
    ...(sent === undefined
      ? []
      : breaches(validators.body, `${line}: the body`, schemaIn(operation.requestBody), sent)),
    ...(!response && status < 400 ? [`${line}: ${status} is not described`] : []),
    ...(response ? breaches(validators.body, `${line}: the answer`, schemaIn(response), answer) : []),
  ];
}
