import type { z } from "zod";
import { ConfigError, type FaultInFile, formatPath, type KeyPath } from "./config-error.ts";
import type { Environment } from "./context.ts";
import { foldKey, isMapping } from "./structure.ts";
import { readTextFile } from "./text-file.ts";
import { parseYaml } from "./yaml-syntax.ts";
import { YamlTree } from "./yaml-tree.ts";

/** Reads a YAML file through a schema, or throws a `ConfigError` with every fault in it. */
export function loadConfig<Config>(
  file: string,
  env: Environment,
  schemaFor: (input: unknown) => z.ZodType<Config>,
): Config {
  const content = readTextFile(file);
  if ("problem" in content) throw new ConfigError([`${file}: The config file ${content.problem}`]);
  const source = parseYaml(content.text);
  if (source.faults.length > 0) throw report(file, source.faults);
  const tree = new YamlTree(source, env);
  if (!tree.isWhole) throw report(file, tree.faults.slice(-1));

  const input = tree.value ?? {};
  const result = schemaFor(input).safeParse(input);
  if (result.success && tree.faults.length === 0) return result.data;
  const known = new Set(tree.faults.map(({ path, line }) => `${line} ${formatPath(path)}`));
  const faults = (result.error?.issues ?? [])
    .map(({ path, message }) => ({ path: asTyped(path, input), message }))
    .map((fault) => ({ ...fault, line: tree.lineOf(fault.path) }))
    .filter(({ path, line }) => !known.has(`${line} ${formatPath(path)}`));
  throw report(file, [...tree.faults, ...faults]);
}

/** A schema's path in the file's own spelling, and without the position in a list that was typed as a single item. */
function asTyped(path: KeyPath, value: unknown): KeyPath {
  const [key, ...rest] = path;
  if (key === undefined) return [];
  if (typeof key === "number") return Array.isArray(value) ? [key, ...asTyped(rest, value[key])] : asTyped(rest, value);
  if (typeof key === "symbol" || !isMapping(value)) return path;
  const typed = Object.hasOwn(value, key) ? key : Object.keys(value).find((name) => foldKey(name) === foldKey(key));
  return typed === undefined ? path : [typed, ...asTyped(rest, value[typed])];
}

function report(file: string, faults: readonly FaultInFile[]): ConfigError {
  const describe = ({ line, path, message }: FaultInFile): string => {
    const isSentence = /^[A-Z]/.test(message);
    const subject = formatPath(path) || (isSentence ? "" : "The config");
    return `${file}:${line}: ${`${subject} ${message}`.trimStart()}`;
  };
  return new ConfigError(faults.toSorted((a, b) => a.line - b.line).map(describe));
}
