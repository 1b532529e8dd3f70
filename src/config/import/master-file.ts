// Follows the statements of a master's config from top to bottom. Nothing in the file is ever run.
import type { SyntaxNode } from "@lezer/common";
import type { Call } from "./calls.ts";
import { change, combined, evaluate, itemsIn, keyIn, type Scope } from "./expressions.ts";
import { childrenOf, Syntax, splitAt } from "./syntax.ts";
import { list, literalOf, put, seenFrom, unknown, type Value } from "./values.ts";

const REPORTER = /(^|\.)(IRC|TelegramBot)$/;
const BRANCH_OR_LOOP = /^(If|For|While|Match)Statement$|Conditional|Comprehension/;
/** These run other code, which may set any variable. */
const RUNS_CODE = /^(exec|execfile)$/;

export interface Reporter extends Call {
  /** The section of the config that it becomes an entry of. */
  readonly section: "irc" | "telegram";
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
  const scope: Scope = {
    syntax,
    variables: new Map(),
    depth: 0,
    stored,
    onEntry: (key, value, node) => literalOf(key) === "buildbotURL" && urls.push(stored(value, node)),
    onCall(path, call, node) {
      if (RUNS_CODE.test(path)) doubtAll(this, call.line);
      if (!REPORTER.test(path)) return;
      const isConditional = ancestorsOf(node).some(({ name }) => BRANCH_OR_LOOP.test(name));
      reporters.push({ ...call, section: path.endsWith("IRC") ? "irc" : "telegram", isConditional, offset: node.from });
    },
  };
  followScope(syntax.root, scope);
  const last = urls.at(-1);
  // Where there is one assignment, it does not matter in which branch it stands.
  const url = last && (urls.length === 1 ? last : seenFrom(python.length + 1, last));
  return {
    url,
    reporters: reporters.sort((a, b) => a.offset - b.offset),
    firstErrorLine: syntax.firstErrorLine(/IRC|TelegramBot|buildbotURL/),
  };
}

/** Innermost first. */
function ancestorsOf(node: SyntaxNode): SyntaxNode[] {
  const ancestors: SyntaxNode[] = [];
  for (let outer = node.parent; outer; outer = outer.parent) ancestors.push(outer);
  return ancestors;
}

function doubtAll({ variables }: Scope, line: number): void {
  for (const [name, value] of variables) variables.set(name, { ...value, doubt: line });
}

/** Functions come last, since they see the variables that are set below them too. */
function followScope(body: SyntaxNode, scope: Scope): void {
  const functions: SyntaxNode[] = [];
  follow(body, scope, functions);
  for (const definition of functions) {
    const inner = { ...scope, variables: new Map(scope.variables) };
    forget(definition.getChild("ParamList")?.getChildren("VariableName") ?? [], inner);
    for (const inside of definition.getChildren("Body")) followScope(inside, inner);
  }
}

function follow(node: SyntaxNode, scope: Scope, functions: SyntaxNode[]): void {
  const children = childrenOf(node);
  if (node.name === "FunctionDefinition") functions.push(node);
  else if (node.name === "ClassDefinition") defineClass(node, scope, functions);
  else if (node.name === "ImportStatement") bindImports(children, scope);
  else if (node.name === "AssignStatement") assign(children, scope);
  else if (node.name === "UpdateStatement") update(children, scope);
  else if (node.name === "DeleteStatement") forget(children.slice(1), scope);
  else if (!/^(Script|Body|MatchBody|MatchClause|StatementGroup|.*Statement)$/.test(node.name)) evaluate(node, scope);
  else {
    if (node.name === "ForStatement") forget(splitAt("in", children)[0] ?? [], scope);
    forget(
      children.filter(({ prevSibling }) => prevSibling?.name === "as"),
      scope,
    );
    for (const child of children) follow(child, scope, functions);
  }
}

function forget(targets: readonly SyntaxNode[], scope: Scope): void {
  for (const target of targets) store(target, unknown(scope.syntax.lineOf(target)), scope);
}

/** A subclass of the reporter is read as the reporter. */
function defineClass(node: SyntaxNode, scope: Scope, functions: SyntaxNode[]): void {
  const bases = node.getChild("ArgList");
  const paths = (bases ? childrenOf(bases) : []).map((base) => evaluate(base, scope));
  const reporter = paths.find((base) => base.kind === "unknown" && REPORTER.test(base.path ?? ""));
  const name = node.getChild("VariableName");
  if (name && reporter) store(name, reporter, scope);
  for (const body of node.getChildren("Body"))
    follow(body, { ...scope, variables: new Map(scope.variables) }, functions);
}

function bindImports(children: readonly SyntaxNode[], scope: Scope): void {
  const dotted = (nodes: readonly SyntaxNode[]): string => nodes.map((node) => scope.syntax.textOf(node)).join("");
  const start = children.findIndex(({ name }) => name === "import");
  const module = dotted(children.slice(1, Math.max(start, 1)));
  const names = children.slice(start + 1).filter(({ name }) => name !== "(" && name !== ")");
  for (const imported of splitAt(",", names)) {
    const [original = [], alias] = splitAt("as", imported);
    const [name] = alias ?? original;
    if (name === undefined) continue;
    const line = scope.syntax.lineOf(name);
    const path = [module, dotted(alias ? original : [name])].filter(Boolean).join(".");
    if (name.name !== "*") store(name, unknown(line, path), scope);
    else if (!/^(buildbot|twisted)\b/.test(module)) doubtAll(scope, line);
  }
}

/** One expression, or several that make a tuple. */
function valueIn(nodes: readonly SyntaxNode[], scope: Scope): Value {
  const items = splitAt(",", nodes).flatMap((member) => itemsIn(member, scope));
  const [first = unknown(1)] = items;
  return nodes.length === 1 ? first : list(first.line, items);
}

function assign(children: readonly SyntaxNode[], scope: Scope): void {
  const sides = splitAt(
    "AssignOp",
    children.filter(({ name }) => name !== "TypeDef"),
  );
  const value = valueIn(sides.pop() ?? [], scope);
  for (const side of sides) storeAll(side, value, scope);
}

function storeAll(side: readonly SyntaxNode[], value: Value, scope: Scope, isUnpacking = side.length > 1): void {
  const targets = side.filter(({ name }) => name !== ",");
  const items = value.kind === "list" && value.items.length === targets.length ? value.items : [];
  for (const [index, target] of targets.entries()) {
    const item = items[index] ?? unknown(value.line);
    store(target, isUnpacking ? { ...item, doubt: item.doubt ?? value.doubt } : value, scope);
  }
}

function store(target: SyntaxNode, value: Value, scope: Scope): void {
  if (target.name === "VariableName") scope.variables.set(scope.syntax.textOf(target), scope.stored(value, target));
  if (/^(Tuple|Array)Expression$/.test(target.name)) storeAll(childrenOf(target).slice(1, -1), value, scope, true);
  const key = target.name === "MemberExpression" ? keyIn(target, scope) : undefined;
  if (key === undefined) return;
  const owner = evaluate(target.firstChild ?? undefined, scope);
  if (owner.kind === "list") change(owner, "[]", { line: key.line, positional: [], keywords: [] }, (same) => same);
  put(owner, key, scope.stored(value, target));
  scope.onEntry(key, value, target);
}

function update([target, operator, ...rest]: readonly SyntaxNode[], scope: Scope): void {
  if (target === undefined || operator === undefined) return;
  const [old, more, line] = [evaluate(target, scope), valueIn(rest, scope), scope.syntax.lineOf(target)];
  const sign = scope.syntax.textOf(operator).slice(0, -1);
  if (old.kind === "list" || old.kind === "dict") {
    const method = sign === "+" || sign === "|" ? "update" : sign;
    change(old, method, { line, positional: [more], keywords: [] }, (value) => scope.stored(value, target));
  } else store(target, combined(old, sign, more, line), scope);
}
