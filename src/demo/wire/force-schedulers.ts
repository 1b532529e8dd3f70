import type { Database } from "../farm/database.ts";
import type { Builder, ForceKind } from "../farm/records.ts";
import { boolean, other, resource, text } from "./resource.ts";

export interface Parameter {
  readonly name: string;
  readonly type: "text" | "username" | "int" | "bool" | "list" | "fixed";
  readonly default: string | number | boolean;
  readonly choices?: readonly string[];
}

export interface ForceForm {
  readonly codebases: readonly string[];
  readonly properties: readonly Parameter[];
  /** Each takes a property of any name, as `NAME_name` and `NAME_value`. */
  readonly freeProperties: readonly string[];
}

interface ForceScheduler {
  readonly id: number;
  readonly name: string;
  readonly form: ForceForm;
  readonly builders: readonly Builder[];
}

const PLAIN: ForceForm = { codebases: [""], properties: [], freeProperties: [] };

const PROPERTIES: readonly Parameter[] = [
  { name: "target", type: "text", default: "" },
  { name: "clean", type: "bool", default: "" },
  { name: "size", type: "list", default: "small", choices: ["small", "large"] },
  { name: "jobs", type: "int", default: 1 },
  { name: "site", type: "fixed", default: "lab" },
];

const SCHEDULERS: readonly { kind: ForceKind; name: string; form: ForceForm }[] = [
  { kind: "plain", name: "force", form: PLAIN },
  {
    kind: "properties",
    name: "force-properties",
    form: { ...PLAIN, properties: PROPERTIES, freeProperties: ["p1", "p2"] },
  },
  { kind: "codebases", name: "force-codebases", form: { ...PLAIN, codebases: ["app", "lib"] } },
];

export const USERNAME: Parameter = { name: "username", type: "username", default: "" };
export const REASON: Parameter = { name: "reason", type: "text", default: "force build" };

/** The schedulers that cover any builder. */
export function forceSchedulers(database: Database): ForceScheduler[] {
  return SCHEDULERS.map(({ kind, name, form }, index) => {
    const builders = database.builders.filter(({ plan }) => plan && (plan.force ?? "plain") === kind);
    return { id: index + 1, name, form, builders };
  }).filter(({ builders }) => builders.length > 0);
}

export function fullName(group: string, name: string): string {
  return group === "" ? name : `${group}_${name}`;
}

const TRAITS = { autopopulate: null, hide: false, maxsize: null, multiple: false, regex: null, required: false };

function describe(parameter: Parameter, group: string): object {
  const { name, type } = parameter;
  return {
    ...TRAITS,
    ...parameter,
    ...(type === "list" && { strict: true }),
    ...(type === "username" && { need_email: true }),
    fullName: fullName(group, name),
    label: name,
    tablabel: name,
    hide: type === "fixed",
  };
}

function describeGroup(name: string, parameters: readonly Parameter[]): object {
  return {
    ...TRAITS,
    name,
    fullName: name === "" ? null : name,
    type: "nested",
    default: "",
    label: name,
    tablabel: name,
    layout: "vertical",
    columns: parameters.length >= 4 ? 2 : 1,
    fields: parameters.map((parameter) => describe(parameter, name)),
  };
}

function describeForm({ codebases, properties, freeProperties }: ForceForm): object[] {
  const texts = (...names: string[]): Parameter[] => names.map((name) => ({ name, type: "text", default: "" }));
  return [
    describeGroup("", [USERNAME, REASON]),
    ...codebases.map((codebase) => describeGroup(codebase, texts("branch", "project", "repository", "revision"))),
    ...properties.map((parameter) => describe(parameter, "")),
    ...freeProperties.map((slot) => describeGroup(slot, texts("name", "value"))),
  ];
}

export const FORCE_SCHEDULERS = resource<ForceScheduler>("forceschedulers", {
  all_fields: other((scheduler) => describeForm(scheduler.form)),
  builder_names: other((scheduler) => scheduler.builders.map((builder) => builder.name)),
  button_name: text((scheduler) => scheduler.name),
  enabled: boolean(() => true),
  label: text((scheduler) => scheduler.name),
  name: text((scheduler) => scheduler.name),
});
