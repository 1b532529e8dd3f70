import { type CommandSpec, type Invocation, isOptional, type Parameter } from "../model/command-spec.ts";
import { flattened } from "../model/message.ts";
import { quoted } from "../wording/phrases.ts";
import type { Args } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { placeholderOf, usageOf } from "./usage.ts";
import { durationMsIn, numberIn } from "./words.ts";

/** Reads the fields of an invocation into what `parseArguments` gives for a typed command. */
export function readFields(spec: CommandSpec, { fields }: Invocation): Args {
  const read = ([key, parameter]: [string, Parameter]): [string, string] => {
    const text = flattened(fields[key] ?? "").trim();
    if (!text && !isOptional(parameter)) {
      throw new CommandError(`${placeholderOf(key, parameter)} is missing. Usage: ${usageOf(spec)}`);
    }
    return [key, text && checked(key, parameter, text)];
  };
  return Object.fromEntries(Object.entries(spec.parameters).map(read));
}

function checked(key: string, parameter: Parameter, text: string): string {
  const refuse = (wanted: string): never => {
    throw new CommandError(`${quoted(text)} is not ${wanted}.`);
  };
  switch (parameter.kind) {
    case "number":
      return numberIn(text) ?? refuse("a number");
    case "duration": {
      const durationMs = durationMsIn(text);
      return durationMs ? String(durationMs) : refuse("a length of time. Write it like 30m, 2h or 3d");
    }
    case "choice":
      return parameter.choices.find((choice) => choice === text.toLowerCase()) ?? refuse("one of the choices");
    case "word":
      return (parameter.pattern?.test(text) ?? true) ? text : refuse(placeholderOf(key, parameter));
    default:
      return text;
  }
}
