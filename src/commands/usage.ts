import { type CommandSpec, isOptional, type Parameter } from "../model/command-spec.ts";

/** "stop [build] BUILDER [#N] [REASON]". */
export function usageOf({ name, filler, parameters }: CommandSpec): string {
  const shown = Object.entries(parameters).map(([key, parameter]) =>
    isOptional(parameter) ? `[${placeholderOf(key, parameter)}]` : placeholderOf(key, parameter),
  );
  return [name, ...(filler ? [`[${filler}]`] : []), ...shown].join(" ");
}

export function placeholderOf(key: string, parameter: Parameter): string {
  if (parameter.kind === "choice") return parameter.choices.join("|");
  if (parameter.kind === "option") return `--${key}=${parameter.example ?? ""}`;
  if (parameter.kind === "number") return "#N";
  if (parameter.kind === "duration") return "for 2h";
  if (parameter.kind === "clause") return `${parameter.keyword} GLOB`;
  return ("shownAs" in parameter && parameter.shownAs) || key.toUpperCase();
}
