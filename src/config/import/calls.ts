// The few functions and methods whose results are worked out.
import { filledIn } from "./strings.ts";
import {
  concatenated,
  dict,
  doubting,
  type Entry,
  entriesOf,
  itemsOf,
  list,
  literalOf,
  lookUp,
  text,
  unknown,
  type Value,
} from "./values.ts";

export interface Call {
  readonly line: number;
  readonly positional: readonly Value[];
  readonly keywords: readonly Entry[];
}

export const isEnvironment = (path: string | undefined): boolean => /^(os\.)?environ$/.test(path ?? "");

export function fromEnvironment(line: number, name: Value | undefined, fallback?: Value): Value {
  const variable = literalOf(name);
  if (!name || variable === undefined || !/^[A-Za-z_]\w*$/.test(variable)) return unknown(line);
  return doubting({ kind: "text", line, pieces: [{ variable }], fallback }, name);
}

/** A secret's name is often that of a file, such as `irc-password`. */
function fromSecret(line: number, name: string | undefined): Value {
  const variable = name?.toUpperCase().replaceAll(/\W/g, "_").replace(/^\d/, "_$&");
  return variable ? text(line, [{ variable }]) : unknown(line);
}

export function resultOfFunction(path: string, { line, positional, keywords }: Call): Value {
  const [first, second = lookUp(keywords, text(line, ["default"]))] = positional;
  if (/^((os\.)?getenv|(os\.)?environ\.get)$/.test(path)) return fromEnvironment(line, first, second);
  if (path === "dict") return dict(line, [...(first ? entriesOf(first) : []), ...keywords]);
  if (/^(list|tuple|set|frozenset|sorted)$/.test(path)) return list(line, first ? itemsOf(first) : []);
  if (first === undefined) return unknown(line);
  if (/^(str|int)$/.test(path) && positional.length === 1) return first;
  if (/(^|\.)Secret$/.test(path)) return doubting(fromSecret(line, literalOf(first)), first);
  if (!/(^|\.)Interpolate$/.test(path)) return unknown(line);
  return filledIn(first, /%(\([^)]*\)s|.?)/s, (field) => fromSecret(line, /^\(secret:(.*)\)s$/.exec(field)?.[1]));
}

/** The result of calling a Python method that has no side effects. Undefined for any other method. */
export function resultOfMethod(owner: Value, method: string, call: Call): Value | undefined {
  const { line, positional } = call;
  const [first, second = { kind: "constant", constant: null, line }] = positional;
  if (owner.kind === "text") return resultForText(owner, method, call);
  if (owner.kind === "list" && method === "copy") return list(line, itemsOf(owner));
  if (owner.kind !== "dict") return undefined;
  if (method === "copy") return dict(line, entriesOf(owner));
  if (method === "keys") return list(line, itemsOf(owner));
  if (method === "items" || method === "values") return unknown(line);
  if (method !== "get" || first === undefined) return undefined;
  const isAllKnown = [first, ...itemsOf(owner)].every((key) => literalOf(key) !== undefined);
  return doubting(lookUp(owner.entries, first) ?? (isAllKnown ? second : unknown(line)), owner, first);
}

function resultForText(owner: Value, method: string, { line, positional, keywords }: Call): Value {
  const [whole, [first]] = [literalOf(owner), positional];
  if (method === "strip" && !first) return whole === undefined ? owner : doubting(text(line, [whole.trim()]), owner);
  if (method === "join" && first)
    return concatenated(
      line,
      itemsOf(first)
        .flatMap((item) => [owner, item])
        .slice(1),
    );
  if (method === "split" && whole !== undefined && positional.length + keywords.length < 2) {
    const separator = literalOf(first);
    const words = first ? separator && whole.split(separator) : whole.split(/\s+/).filter(Boolean);
    return words
      ? doubting(
          list(
            line,
            words.map((word) => text(line, [word])),
          ),
          owner,
        )
      : unknown(line);
  }
  if (method !== "format") return unknown(line);
  let next = 0;
  return filledIn(owner, /\{([^}]*)\}/, (field) =>
    /^\d*$/.test(field) ? positional[field === "" ? next++ : Number(field)] : lookUp(keywords, text(line, [field])),
  );
}
