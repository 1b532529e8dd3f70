import type { Parameter } from "../model/command-spec.ts";
import { EVENT_NAMES } from "../model/event.ts";
import { foldName } from "../model/glob.ts";
import type { FarmView } from "../tracking/farm-view.ts";

/** What a parameter could be, given how it begins: first what starts so, then what holds it. Asks no server. */
export function suggest(view: FarmView, parameter: Parameter, typed: string, most: number): string[] {
  if (parameter.suggests !== "events") return best(candidatesFor(view, parameter), typed, most);
  // Several events are one text, of which the last is being typed.
  const [, before = "", last = ""] = /^(.*[\s,])?(.*)$/s.exec(typed) ?? [];
  const unused = EVENT_NAMES.filter((event) => !before.split(/[\s,]+/).includes(event));
  return best(unused, last, most).map((event) => before + event);
}

function candidatesFor(view: FarmView, { kind, suggests }: Parameter): string[] {
  if (kind === "builder" || kind === "clause") return view.builders().map((found) => view.builderLabel(found));
  if (kind === "worker") return view.workers().map((found) => view.workerLabel(found));
  if (suggests !== "branch") return [];
  const lanes = view.builders().flatMap((builder) => view.lanesOf(builder));
  return [...new Set(lanes.flatMap(({ place }) => place.branches))].filter(Boolean).sort();
}

function best(candidates: readonly string[], typed: string, most: number): string[] {
  const wanted = foldName(typed.trim());
  const [beginning, holding]: [string[], string[]] = [[], []];
  for (const candidate of candidates) {
    const at = foldName(candidate).indexOf(wanted);
    if (at === 0 && beginning.push(candidate) >= most) break;
    if (at > 0) holding.push(candidate);
  }
  return [...beginning, ...holding].slice(0, most);
}
