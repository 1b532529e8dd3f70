import type { Build } from "../model/farm.ts";
import { LONGEST_VALUE } from "../model/link-template.ts";

/** The wanted ones of a build's values, as text. Undefined if it has none of them. */
export function chosenProperties(wanted: readonly string[], lookUp: (name: string) => unknown): Build["properties"] {
  const entries = wanted.flatMap((name) => {
    const text = textOf(lookUp(name));
    // One character over the limit shows that the value was cut.
    return text === "" ? [] : [[name, text.slice(0, LONGEST_VALUE + 1)]];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
