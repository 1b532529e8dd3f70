import { type Alias, isAlias, isMap, isScalar, isSeq, type ParsedNode, type Scalar, visit, type YAMLMap } from "yaml";
import type { FaultInFile, KeyPath } from "./config-error.ts";
import type { Environment } from "./context.ts";
import { foldKey, isMapping } from "./structure.ts";
import { expandVariables } from "./variables.ts";
import { keyMistake, listMistake, scalarMistake, tagMistake } from "./yaml-mistakes.ts";
import type { YamlSource } from "./yaml-syntax.ts";

const MAX_VALUES = 100_000;
const MAX_CHARACTERS = 4_000_000;
const MAX_DEPTH = 32;
const NOTHING = /^(?:|~|null|Null|NULL|None)$/;

/** A document as mappings, lists, null and the text that was typed, with variables and aliases filled in. */
export class YamlTree {
  readonly value: unknown;
  readonly faults: FaultInFile[] = [];
  readonly #source: YamlSource;
  readonly #env: Environment;
  readonly #anchored = new Map<Alias, unknown>();
  readonly #lines = new Map<string, number>();
  #values = 0;
  #characters = 0;
  #aliasesFollowed = 0;
  #isTooLarge = false;

  constructor(source: YamlSource, env: Environment) {
    this.#source = source;
    this.#env = env;
    const anchors = new Map<string, unknown>();
    visit(source.document, {
      Node: (_, node) => {
        if (isAlias(node)) this.#anchored.set(node, anchors.get(node.source));
        else if (node.anchor !== undefined) anchors.set(node.anchor, node);
      },
    });
    this.value = this.#read(source.document.contents, [], 0);
  }

  /** False if reading stopped at a limit, so that `value` is not worth checking. */
  get isWhole(): boolean {
    return !this.#isTooLarge;
  }

  /** The line of this key, or else of the nearest one above it. */
  lineOf(path: KeyPath): number {
    return this.#lines.get(JSON.stringify(path)) ?? (path.length === 0 ? 1 : this.lineOf(path.slice(0, -1)));
  }

  #read(node: ParsedNode | null, path: KeyPath, depth: number): unknown {
    if (node === null || !this.#hasRoomFor(node, depth)) return null;
    const mistake = tagMistake(node) ?? listMistake(node, this.#source.text);
    if (mistake !== undefined) return this.#refuse(node, path, mistake);
    if (isAlias(node)) {
      const target = this.#anchored.get(node);
      this.#aliasesFollowed++;
      if (isParsed(target)) return this.#read(target, path, depth + 1);
      return this.#refuse(node, path, "has an unquoted *, which YAML reads as an alias. Put it in quotes.");
    }
    if (isScalar(node)) return this.#scalar(node, path);
    if (isSeq(node)) return this.#list(node.items, path, depth);
    if (!isSet(node)) return this.#mapping(node, path, depth);
    const members = node.items.map((pair) => pair.key);
    return this.#list(members, path, depth);
  }

  #scalar(node: Scalar.Parsed, path: KeyPath): string | null {
    const mistake = scalarMistake(node, this.#source.text);
    if (mistake !== undefined) this.#refuse(node, path, mistake);
    if (node.type === "PLAIN" && NOTHING.test(node.source)) return null;
    const { text, problems } = expandVariables(node.source, this.#env);
    for (const problem of problems) this.#refuse(node, path, problem);
    return text;
  }

  #list(items: readonly ParsedNode[], path: KeyPath, depth: number): unknown[] {
    return items.map((item, index) => {
      this.#locate(item, [...path, index]);
      return this.#read(item, [...path, index], depth + 1);
    });
  }

  #mapping(node: YAMLMap.Parsed, path: KeyPath, depth: number): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    const merged = node.items.filter((pair) => isMergeKey(pair.key));
    const inherited = merged.flatMap((pair) => this.#merge(pair.key, pair.value, path, depth));
    for (const { key, value } of node.items.filter((pair) => !isMergeKey(pair.key))) {
      const mistake = keyMistake(key, value);
      if (mistake !== undefined) {
        this.#refuse(key, path, mistake);
        continue;
      }
      const name = this.#key(key, path, depth);
      if (name === undefined) continue;
      if (entries.has(name)) {
        const firstLine = this.lineOf([...path, name]);
        this.#refuse(key, [...path, name], `is given twice, first on line ${firstLine}. Keep one.`);
        continue;
      }
      this.#locate(key, [...path, name]);
      entries.set(name, this.#read(value, [...path, name], depth + 1));
    }
    const taken = new Set([...entries.keys()].map(foldKey));
    for (const [name, value] of inherited) {
      if (!taken.has(foldKey(name))) entries.set(name, value);
      taken.add(foldKey(name));
    }
    return Object.fromEntries(entries);
  }

  #merge(key: ParsedNode, value: ParsedNode | null, path: KeyPath, depth: number): [string, unknown][] {
    const sources = isSeq(value) ? value.items : [value];
    return sources.flatMap((source) => {
      const mapping = this.#read(source, path, depth + 1);
      if (isMapping(mapping)) return Object.entries(mapping);
      this.#refuse(key, path, "merges something that is not a mapping. Follow << with the *name of an anchored one.");
      return [];
    });
  }

  /** A list as a key, which `authz` allows, is written out as `['force', 'stop']`. */
  #key(node: ParsedNode, path: KeyPath, depth: number): string | undefined {
    const faultsBefore = this.faults.length;
    const key = this.#read(node, path, depth + 1);
    if (this.faults.length > faultsBefore) return undefined;
    if (typeof key === "string") return key;
    if (isScalar(node)) return node.source;
    if (Array.isArray(key) && key.every((item) => typeof item === "string")) return `['${key.join("', '")}']`;
    this.#refuse(node, path, "has a key that is not a name. Check its brackets.");
    return undefined;
  }

  #hasRoomFor(node: ParsedNode, depth: number): boolean {
    if (this.#isTooLarge) return false;
    this.#values += 1;
    if (isScalar(node) || (isSeq(node) && node.flow)) this.#characters += node.range[1] - node.range[0];
    const limit = [
      this.#values > MAX_VALUES && `has over ${MAX_VALUES.toLocaleString("en")} values`,
      this.#characters > MAX_CHARACTERS && `has over ${MAX_CHARACTERS.toLocaleString("en")} characters of values`,
      depth > MAX_DEPTH && `is nested more than ${MAX_DEPTH} levels deep`,
    ].find(Boolean);
    if (!limit) return true;
    this.#isTooLarge = true;
    let fix = depth > MAX_DEPTH ? "Check its brackets and indentation." : "Shorten its lists, as with globs.";
    if (this.#aliasesFollowed > 0)
      fix = "Each alias counts as all that it repeats, so look for aliases that repeat each other.";
    this.#refuse(node, [], `The config ${limit} by this line. ${fix}`);
    return false;
  }

  #locate(node: ParsedNode, path: KeyPath): void {
    this.#lines.set(JSON.stringify(path), this.#source.lineAt(node.range[0]));
  }

  #refuse(node: ParsedNode, path: KeyPath, message: string): null {
    if (this.#isTooLarge && path.length > 0) return null;
    this.faults.push({ line: this.#source.lineAt(node.range[0]), path, message });
    return null;
  }
}

function isParsed(node: unknown): node is ParsedNode {
  return isScalar(node) || isSeq(node) || isMap(node);
}

function isMergeKey(key: ParsedNode): boolean {
  return isScalar(key) && key.type === "PLAIN" && key.source === "<<";
}

/** `{problem, recovery}` as Python writes a set, or YAML's `!!set`. */
function isSet(node: YAMLMap.Parsed): boolean {
  const hasOnlyKeys = node.items.every(({ key, value }) => value === null && key.tag === undefined);
  return node.tag?.endsWith(":set") || (node.items.length > 0 && hasOnlyKeys);
}
