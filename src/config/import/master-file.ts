// Follows the statements of a master's config from top to bottom. Nothing in the file is ever run.
import type { SyntaxNode } from "@lezer/common";
import type { Call } from "./calls.ts";
import { change, combined, evaluate, itemsIn, keyIn, type Scene } from "./expressions.ts";
import { childrenOf, Syntax, splitAt } from "./syntax.ts";
import { list, literalOf, put, seenFrom, unknown, type Value } from "./values.ts";

const REPORTER = /(^|\.)IRC$/;
const BRANCH_OR_LOOP = /^(If|For|While|Match)Statement$|Conditional|Comprehension/;
/** These run other code, which may set any variable. */
const RUNS_CODE = /^(exec|execfile)$/;

export interface Reporter extends Call {
  /** It stands in a branch or a loop, so the master may have none or several. */
  readonly isConditional: boolean;
  /** Where the call is, for `seenFrom`. */
  readonly offset: number;
}

export interface MasterFile {
  readonly url: Value | undefined;
  readonly reporters: readonly Reporter[];
  readonly firstErrorLine: number | undefined;
}

export function readMasterFile(python: string): MasterFile {
  const syntax = new Syntax(python);
  const reporters: Reporter[] = [];
  const urls: Value[] = [];
  const stored = (value: Value, node: SyntaxNode): Value => {
    const block = ancestorsOf(node).find(({ name, parent }) => name === "Body" && parent?.name !== "WithStatement");
    return { ...value, storedIn: block && { from: block.from, to: block.to, line: syntax.lineOf(node) } };
  };
  const scene: Scene = {
    syntax,
    variables: new Map(),
    depth: 0,
    stored,
    onEntry: (key, value, node) => literalOf(key) === "buildbotURL" && urls.push(stored(value, node)),
    onCall(path, call, node) {
      if (RUNS_CODE.test(path)) doubtAll(this, call.line);
      if (!REPORTER.test(path)) return;
      const isConditional = ancestorsOf(node).some(({ name }) => BRANCH_OR_LOOP.test(name));
      reporters.push({ ...call, isConditional, offset: node.from });
    },
  };
  followScope(syntax.root, scene);
  const last = urls.at(-1);
  // Where there is one assignment, it does not matter in which branch it stands.
  const url = last && (urls.length === 1 ? last : seenFrom(python.length + 1, last));
  return {
    url,
    reporters: reporters.sort((a, b) => a.offset - b.offset),
    firstErrorLine: syntax.firstErrorLine(/IRC|buildbotURL/),
  };
}

/** Innermost first. */
function ancestorsOf(node: SyntaxNode): SyntaxNode[] {
  const ancestors: SyntaxNode[] = [];
  for (let outer = node.parent; outer; outer = outer.parent) ancestors.push(outer);
  return ancestors;
}

function doubtAll({ variables }: Scene, line: number): void {
  for (const [name, value] of variables) variables.set(name, { ...value, doubt: line });
}

/** Functions come last, since they see the variables that are set below them too. */
function followScope(body: SyntaxNode, scene: Scene): void {
  const functions: SyntaxNode[] = [];
  follow(body, scene, functions);
  for (const definition of functions) {
    const inner = { ...scene, variables: new Map(scene.variables) };
    forget(definition.getChild("ParamList")?.getChildren("VariableName") ?? [], inner);
    for (const inside of definition.getChildren("Body")) followScope(inside, inner);
  }
}

function follow(node: SyntaxNode, scene: Scene, functions: SyntaxNode[]): void {
  const children = childrenOf(node);
  if (node.name === "FunctionDefinition") functions.push(node);
  else if (node.name === "ClassDefinition") defineClass(node, scene, functions);
  else if (node.name === "ImportStatement") bindImports(children, scene);
  else if (node.name === "AssignStatement") assign(children, scene);
  else if (node.name === "UpdateStatement") update(children, scene);
  else if (node.name === "DeleteStatement") forget(children.slice(1), scene);
  else if (!/^(Script|Body|MatchBody|MatchClause|StatementGroup|.*Statement)$/.test(node.name)) evaluate(node, scene);
  else {
    if (node.name === "ForStatement") forget(splitAt("in", children)[0] ?? [], scene);
    forget(
      children.filter(({ prevSibling }) => prevSibling?.name === "as"),
      scene,
    );
    for (const child of children) follow(child, scene, functions);
  }
}

function forget(targets: readonly SyntaxNode[], scene: Scene): void {
  for (const target of targets) store(target, unknown(scene.syntax.lineOf(target)), scene);
}

/** A subclass of the reporter is read as the reporter. */
function defineClass(node: SyntaxNode, scene: Scene, functions: SyntaxNode[]): void {
  const bases = node.getChild("ArgList");
  const paths = (bases ? childrenOf(bases) : []).map((base) => evaluate(base, scene));
  const reporter = paths.find((base) => base.kind === "unknown" && REPORTER.test(base.path ?? ""));
  const name = node.getChild("VariableName");
  if (name && reporter) store(name, reporter, scene);
  for (const body of node.getChildren("Body"))
    follow(body, { ...scene, variables: new Map(scene.variables) }, functions);
}

function bindImports(children: readonly SyntaxNode[], scene: Scene): void {
  const dotted = (nodes: readonly SyntaxNode[]): string => nodes.map((node) => scene.syntax.textOf(node)).join("");
  const start = children.findIndex(({ name }) => name === "import");
  const module = dotted(children.slice(1, Math.max(start, 1)));
  const names = children.slice(start + 1).filter(({ name }) => name !== "(" && name !== ")");
  for (const imported of splitAt(",", names)) {
    const [original = [], alias] = splitAt("as", imported);
    const [name] = alias ?? original;
    if (name === undefined) continue;
    const line = scene.syntax.lineOf(name);
    const path = [module, dotted(alias ? original : [name])].filter(Boolean).join(".");
    if (name.name !== "*") store(name, unknown(line, path), scene);
    else if (!/^(buildbot|twisted)\b/.test(module)) doubtAll(scene, line);
  }
}

/** One expression, or several that make a tuple. */
function valueIn(nodes: readonly SyntaxNode[], scene: Scene): Value {
  const items = splitAt(",", nodes).flatMap((member) => itemsIn(member, scene));
  const [first = unknown(1)] = items;
  return nodes.length === 1 ? first : list(first.line, items);
}

function assign(children: readonly SyntaxNode[], scene: Scene): void {
  const sides = splitAt(
    "AssignOp",
    children.filter(({ name }) => name !== "TypeDef"),
  );
  const value = valueIn(sides.pop() ?? [], scene);
  for (const side of sides) storeAll(side, value, scene);
}

function storeAll(side: readonly SyntaxNode[], value: Value, scene: Scene, isUnpacking = side.length > 1): void {
  const targets = side.filter(({ name }) => name !== ",");
  const items = value.kind === "list" && value.items.length === targets.length ? value.items : [];
  for (const [index, target] of targets.entries()) {
    const item = items[index] ?? unknown(value.line);
    store(target, isUnpacking ? { ...item, doubt: item.doubt ?? value.doubt } : value, scene);
  }
}

function store(target: SyntaxNode, value: Value, scene: Scene): void {
  if (target.name === "VariableName") scene.variables.set(scene.syntax.textOf(target), scene.stored(value, target));
  if (/^(Tuple|Array)Expression$/.test(target.name)) storeAll(childrenOf(target).slice(1, -1), value, scene, true);
  const key = target.name === "MemberExpression" ? keyIn(target, scene) : undefined;
  if (key === undefined) return;
  const owner = evaluate(target.firstChild ?? undefined, scene);
  if (owner.kind === "list") change(owner, "[]", { line: key.line, positional: [], keywords: [] }, (same) => same);
  put(owner, key, scene.stored(value, target));
  scene.onEntry(key, value, target);
}

function update([target, operator, ...rest]: readonly SyntaxNode[], scene: Scene): void {
  if (target === undefined || operator === undefined) return;
  const [old, more, line] = [evaluate(target, scene), valueIn(rest, scene), scene.syntax.lineOf(target)];
  const sign = scene.syntax.textOf(operator).slice(0, -1);
  if (old.kind === "list" || old.kind === "dict") {
    const method = sign === "+" || sign === "|" ? "update" : sign;
    change(old, method, { line, positional: [more], keywords: [] }, (value) => scene.stored(value, target));
  } else store(target, combined(old, sign, more, line), scene);
}
