// Derives the JSON Schema from the schemas that read the config, and from the docs.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { grantKeys } from "../../src/config/authz.ts";
import { formOf } from "../../src/config/form.ts";
import { keyIn } from "../../src/config/structure.ts";
import { SERVER_KINDS } from "../../src/servers/kinds.ts";
import { rootKeys } from "../../src/settings.ts";
import { describeKey, readKeyTables } from "./key-tables.ts";
import {
  alternatives,
  anyOf,
  anySpelling,
  COMMON_VALUES,
  choice,
  type JsonSchema,
  listOf,
  named,
  ref,
  wholeNumber,
} from "./values.ts";

type Path = readonly string[];

/** One input of each look that a `byShape` tells apart. */
const LOOKS = ["text", "true", "false", [], { file: "path" }, ...SERVER_KINDS.map(({ type }) => ({ type }))];
const FILE_DESCRIPTION = "The file that holds the value. A relative path starts at the config file.";

export function configSchema(): JsonSchema {
  const definitions = new Definitions();
  const root = definitions.section(rootKeys({ env: {}, directory: ".", commandNames: [], serverNames: [] }), []);
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    $comment: "Written by npm run schema.",
    title: "buildcrier config",
    description: "Described in docs/configuration.md. buildcrier check finds faults that a schema cannot.",
    ...root,
    definitions: { ...COMMON_VALUES, ...Object.fromEntries(definitions.byPath) },
  };
}

/** Each kind of server has keys of its own, which need names of their own. */
function pathFor(look: unknown, path: Path): Path {
  const type = keyIn(look, "type");
  return typeof type === "string" && path.join(".") === "servers" ? [...path, type] : path;
}

class Definitions {
  readonly byPath = new Map<string, JsonSchema>();
  readonly #tables = readKeyTables();

  section(keys: z.ZodRawShape, path: Path): JsonSchema {
    const names = Object.keys(keys);
    const entries = Object.entries(keys).map(([name, schema]) => {
      const isRequired = !z.safeParse(schema, undefined).success;
      const value = this.#handRead(name) ?? this.#value(schema, [...path, name]);
      const definition = this.#define([...path, name], {
        description: name === "file" ? FILE_DESCRIPTION : describeKey(this.#tables, [...path, name], names),
        // Draft 7 ignores a description that stands beside a $ref.
        anyOf: alternatives(isRequired ? [value] : [value, ref("leftOut")]),
      });
      return { name, isRequired, definition, respelt: `^(?!${name}$)${anySpelling(name)}$` };
    });
    // A key is required only if no other spelling of it is there.
    const demands = entries
      .filter(({ isRequired }) => isRequired)
      .map(({ name, respelt }) => ({
        if: { not: { propertyNames: { not: { pattern: respelt } } } },
        else: { required: [name] },
      }));
    return {
      type: "object",
      // An editor offers these, and only tolerates the patterns.
      properties: Object.fromEntries(entries.map(({ name, definition }) => [name, definition])),
      patternProperties: {
        "^x-": { description: "Ignored, so it can hold an anchor." },
        ...Object.fromEntries(entries.map(({ respelt, definition }) => [respelt, definition])),
      },
      additionalProperties: false,
      ...(demands.length > 0 && { allOf: demands }),
    };
  }

  #value(schema: z.core.$ZodType, path: Path): JsonSchema {
    const form = formOf(schema);
    switch (form?.kind) {
      case "text":
      case "flag":
      case "duration":
        return ref(form.kind);
      case "choice":
        return choice(form.words);
      case "wholeNumber":
        return wholeNumber(form.min, form.max);
      case "list":
        return listOf(this.#value(form.item, path));
      case "named":
        return named(this.#value(form.item, path));
      case "section":
        return this.#define([...path, "keys"], this.section(form.keys, path));
      case "byShape":
        return anyOf(...LOOKS.map((look) => this.#value(form.choose(look), pathFor(look, path))));
      case undefined:
        throw new Error(`${path.join(".")} does not say what it takes. Build it with fieldOf or byShape.`);
    }
  }

  /** The keys whose readers do not show all that they take. */
  #handRead(name: string): JsonSchema | undefined {
    switch (name) {
      case "useSASL":
        return anyOf(ref("flag"), choice(["plain", "external"]));
      case "notifyEvents":
        // To YAML, the set {problem, recovery} is a mapping with no values.
        return anyOf(listOf(ref("event")), {
          ...named(anyOf(ref("flag"), { type: "null" })),
          propertyNames: ref("event"),
        });
      case "authz":
        return named(listOf(anyOf(ref("text"), this.#define(["grant"], this.section(grantKeys, ["grant"])))));
      default:
        return undefined;
    }
  }

  /** A key that recurs, as the audience's do, keeps its first definition. */
  #define(path: Path, schema: JsonSchema): JsonSchema {
    const twin = [...this.byPath].find(([, known]) => isDeepStrictEqual(known, schema));
    if (twin !== undefined) return ref(twin[0]);
    const name = ["config", ...path].join(".");
    if (this.byPath.has(name)) throw new Error(`${name} has two forms of mapping, and only one name for them.`);
    this.byPath.set(name, schema);
    return ref(name);
  }
}
