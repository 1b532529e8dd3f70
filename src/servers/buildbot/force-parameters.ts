// Buildbot drops in silence whatever a form does not ask for, so an order is checked against the form first.

import { didYouMean } from "../../model/suggestion.ts";
import type { ForceOrder } from "../abilities.ts";
import { type Field, type ForceForm, parameterOf } from "./force-form.ts";

const NAMES_LISTED = 12;
const SOURCE_OPTIONS = ["branch", "revision", "project"] as const;
/** The master sets these after reading the form, whatever it held. */
const OVERWRITTEN_PROPERTIES = ["owner", "reason"];

/** The order can be sent if there are no objections. Each is a sentence that follows the scheduler's name. */
export interface FilledForm {
  readonly scheduler: string;
  readonly parameters: Map<string, unknown>;
  readonly objections: string[];
}

export function fillForm(form: ForceForm, order: ForceOrder): FilledForm {
  const filled: FilledForm = {
    scheduler: form.scheduler,
    parameters: new Map(),
    objections: form.isEnabled ? [] : ["is disabled."],
  };
  if (form.reason !== undefined && form.reason.choices == null) {
    filled.parameters.set(parameterOf(form.reason), order.reason);
  }
  fillUsername(filled, form.username, order.requester);
  fillSource(filled, form, order);
  fillProperties(filled, form, order.properties);
  fillRequired(filled, [...[...form.codebases.values()].flat(), ...form.properties]);
  return filled;
}

function fillUsername({ parameters }: FilledForm, field: Field | undefined, requester: string): void {
  if (field === undefined || field.choices != null) return;
  if (!field.need_email) parameters.set(parameterOf(field), requester);
  // The master may send mail to this address, so it is one that can never be delivered.
  else if (field.required) parameters.set(parameterOf(field), `${requester} <chat@buildcrier.invalid>`);
}

function fillSource(filled: FilledForm, { codebases }: ForceForm, order: ForceOrder): void {
  if (order.codebase === undefined && SOURCE_OPTIONS.every((option) => order[option] === undefined)) return;
  const names = [...codebases.keys()];
  const fields = codebases.get(order.codebase ?? (names.length === 1 ? (names[0] ?? "") : ""));
  if (fields === undefined) {
    const problem =
      order.codebase === undefined ? "needs to be told the codebase" : `has no codebase "${order.codebase}"`;
    filled.objections.push(`${problem}. It has ${listed(names.map((name) => name || "the default one"))}.`);
    return;
  }
  for (const option of SOURCE_OPTIONS) {
    const text = order[option];
    if (text === undefined) continue;
    const field = fields.find(({ name }) => name === option);
    const taken = SOURCE_OPTIONS.filter((other) => fields.some((each) => each.name === other && isOpen(each)));
    if (field === undefined) filled.objections.push(`takes no ${option}. Of the source, it takes ${listed(taken)}.`);
    else fillField(filled, field, text);
  }
}

function fillProperties(filled: FilledForm, form: ForceForm, properties: ReadonlyMap<string, string>): void {
  const free = [...form.freeProperties];
  for (const [name, text] of properties) {
    const field = form.properties.find((each) => parameterOf(each) === name);
    const pair = field === undefined && !OVERWRITTEN_PROPERTIES.includes(name) ? free.shift() : undefined;
    if (field !== undefined) fillField(filled, field, text);
    else if (pair !== undefined) filled.parameters.set(parameterOf(pair.name), name).set(parameterOf(pair.value), text);
    else {
      const names = form.properties.filter(isOpen).map(parameterOf);
      const anyName = form.freeProperties.length > 0 ? [`${form.freeProperties.length} of any name`] : [];
      const taken = listed([...anyName, ...names]);
      filled.objections.push(`would drop the property "${name}". It takes ${taken}.${didYouMean(name, names)}`);
    }
  }
}

/** The master wants a required field even if it has a default: its own web form sends that along. */
function fillRequired(filled: FilledForm, fields: readonly Field[]): void {
  if (filled.objections.length > 0) return;
  for (const field of fields) {
    if (!field.required || filled.parameters.has(parameterOf(field))) continue;
    if (field.default == null || field.default === "")
      filled.objections.push(`needs a value for ${parameterOf(field)}.`);
    else filled.parameters.set(parameterOf(field), field.default);
  }
}

function fillField({ parameters, objections }: FilledForm, field: Field, text: string): void {
  const reading = readValue(field, text);
  if ("value" in reading) parameters.set(parameterOf(field), reading.value);
  else objections.push(`takes ${reading.expected} for ${parameterOf(field)}, not "${text}".`);
}

function readValue(field: Field, text: string): { value: unknown } | { expected: string } {
  const preset = String(field.default ?? "");
  if (!isOpen(field)) return text === preset ? { value: text } : { expected: `only "${preset}"` };
  // The master puts the default in place of a blank.
  if (text.trim() === "") return preset === "" ? { value: "" } : { expected: "a value" };
  if (field.type === "int") return /^[+-]?\d+$/.test(text) ? { value: text } : { expected: "a whole number" };
  if (field.type === "bool") {
    // Anything but JSON's true counts as false.
    if (/^(true|yes|on|1)$/i.test(text)) return { value: true };
    return /^(false|no|off|0)$/i.test(text) ? { value: false } : { expected: "true or false" };
  }
  if (field.choices == null) return { value: text };

  const choices = new Map(field.choices.map((choice) => [String(choice), choice]));
  const picks = field.multiple && !choices.has(text) ? text.trim().split(/[\s,;]+/) : [text];
  if (field.strict && !picks.every((pick) => choices.has(pick))) {
    return { expected: `${field.multiple ? "any" : "one"} of ${listed([...choices.keys()])}` };
  }
  const values = picks.map((pick) => choices.get(pick) ?? pick);
  return { value: field.multiple ? values : values[0] };
}

function isOpen(field: Field): boolean {
  return field.type !== "fixed";
}

function listed(names: readonly string[]): string {
  const more = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : "";
  return names.length === 0 ? "none" : names.slice(0, NAMES_LISTED).join(", ") + more;
}
