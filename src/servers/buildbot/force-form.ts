import { z } from "zod";
import type { Id } from "../../model/farm.ts";
import { type Api, collection } from "./api.ts";

const MAX_SCHEDULERS = 100;
const SOURCE_FIELDS = ["branch", "revision", "repository", "project", "patch"];

const field = z.object({
  name: z.string(),
  /** The name of the parameter. Null for a group with no name. */
  fullName: z.string().nullish(),
  type: z.string(),
  default: z.unknown().optional(),
  required: z.boolean().nullish(),
  multiple: z.boolean().nullish(),
  choices: z.array(z.unknown()).nullish(),
  strict: z.boolean().nullish(),
  need_email: z.boolean().nullish(),
  get fields() {
    return z.array(field).nullish();
  },
});

export type Field = z.output<typeof field>;

/** What a ForceScheduler asks for. */
export interface ForceForm {
  readonly scheduler: string;
  readonly isEnabled: boolean;
  readonly username: Field | undefined;
  readonly reason: Field | undefined;
  /** The fields of each codebase, by its name. */
  readonly codebases: ReadonlyMap<string, readonly Field[]>;
  readonly properties: readonly Field[];
  /** Pairs of fields that each take one property of any name. */
  readonly freeProperties: readonly { readonly name: Field; readonly value: Field }[];
}

const row = z.object({ name: z.string(), enabled: z.boolean().nullish(), all_fields: z.array(field) });
const FORMS = collection("forceschedulers", row.transform(toForm), Object.keys(row.shape));

export function readForceForms(api: Api, builderId: Id): Promise<ForceForm[]> {
  return api.list(FORMS, `builders/${builderId}/forceschedulers`, { limit: MAX_SCHEDULERS });
}

export function parameterOf(field: Field): string {
  return field.fullName ?? field.name;
}

/** The form does not say what a group is for, so that is read from its place and from the names in it. */
function toForm(scheduler: z.output<typeof row>): ForceForm {
  const [heading, ...groups] = scheduler.all_fields;
  const [username, reason, ...others] = heading?.fields ?? [];
  const codebases = new Map<string, Field[]>();
  const properties: Field[] = [];
  const freeProperties: { name: Field; value: Field }[] = [];

  const sort = (entry: Field): void => {
    const [name, value, ...rest] = entry.fields ?? [];
    if (entry.type !== "nested") properties.push(entry);
    else if (name?.name === "name" && value?.name === "value" && rest.length === 0)
      freeProperties.push({ name, value });
    else entry.fields?.forEach(sort);
  };
  for (const group of groups) {
    const isCodebase = group.fields?.every(({ name }) => SOURCE_FIELDS.includes(name)) && !codebases.has(group.name);
    if (isCodebase) codebases.set(group.name, group.fields ?? []);
    else sort(group);
  }
  others.forEach(sort);
  const isEnabled = scheduler.enabled ?? true;
  return { scheduler: scheduler.name, isEnabled, username, reason, codebases, properties, freeProperties };
}
