import type { Properties, Source } from "../farm/records.ts";
import { type ForceForm, fullName, type Parameter, REASON, USERNAME } from "./force-schedulers.ts";

interface FilledForm {
  readonly reason: string;
  readonly sources: readonly Source[];
  readonly properties: Properties;
  /** By field. The rest is of no use unless this is empty. */
  readonly errors: Readonly<Record<string, string>>;
}

/** What Buildbot allows by default in the name and the value of a free property. */
export const PROPERTY_TEXT = /^[\p{L}\p{N}_./~:-]*$/u;
const MAIL_ADDRESS = /\S@[a-z\d-]+\.[a-z\d-]/i;

/** Reads what the form asks for. Any other parameter is dropped in silence, as Buildbot does. */
export function fillIn(
  form: ForceForm,
  given: Readonly<Record<string, unknown>>,
  user: string | undefined,
): FilledForm {
  const errors: Record<string, string> = {};
  const textOf = (name: string): string => {
    const text = String(given[name] ?? "");
    return text.trim() === "" ? "" : text;
  };

  function readParameter(parameter: Parameter): Properties[string] {
    const { name, type } = parameter;
    if (type === "bool") return (given[name] ?? parameter.default) === true;
    const text = textOf(name);
    if (type === "fixed" || text === "") return parameter.default;
    const fault = faultIn(text, parameter);
    if (fault) errors[name] = fault;
    return type === "int" ? Number(text) : text;
  }

  const properties = new Map(form.properties.map((parameter) => [parameter.name, readParameter(parameter)]));
  for (const slot of form.freeProperties) {
    const [name, value] = [textOf(fullName(slot, "name")), textOf(fullName(slot, "value"))];
    if (name === "") continue;
    if (PROPERTY_TEXT.test(name + value)) properties.set(name, value);
    else errors[slot] = `bad property name='${name}', value='${value}'`;
  }
  const sources = form.codebases.map((codebase) => ({
    codebase,
    repository: textOf(fullName(codebase, "repository")),
    project: textOf(fullName(codebase, "project")),
    branch: textOf(fullName(codebase, "branch")),
    revision: textOf(fullName(codebase, "revision")),
  }));
  const owner = user ?? readParameter(USERNAME);
  const reason = readParameter(REASON);
  return {
    reason: `A build was forced by '${owner}': ${reason}`,
    sources,
    properties: { ...Object.fromEntries(properties), owner, reason },
    errors,
  };
}

function faultIn(text: string, { name, type, choices }: Parameter): string | undefined {
  if (type === "int" && !/^\s*[+-]?\d+\s*$/.test(text)) return `'${text}' is not an integer`;
  if (type === "username" && !MAIL_ADDRESS.test(text)) return `${name}: an email address is needed`;
  if (choices && !choices.includes(text)) return `'${text}' is not one of the choices ${choices.join(", ")}`;
  return undefined;
}
