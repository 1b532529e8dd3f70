import type { SyntaxNode } from "@lezer/common";
import { type Call, fromEnvironment, isEnvironment, resultOfFunction, resultOfMethod } from "./calls.ts";
import { percentFormatted, stringAt } from "./strings.ts";
import { childrenOf, membersOf, type Syntax } from "./syntax.ts";
import {
  append,
  concatenated,
  dict,
  doubting,
  type Entry,
  entriesOf,
  itemsOf,
  list,
  literalOf,
  lookUp,
  put,
  seenFrom,
  text,
  unknown,
  type Value,
} from "./values.ts";

const DEEPEST = 200;

/** Where an expression stands. */
export interface Scope {
  readonly syntax: Syntax;
  readonly variables: Map<string, Value>;
  readonly depth: number;
  /** Labels a value with the branch in which this node stores it. */
  stored(value: Value, node: SyntaxNode): Value;
  onCall(path: string, call: Call, node: SyntaxNode): void;
  onEntry(key: Value, value: Value, node: SyntaxNode): void;
}

export function evaluate(node: SyntaxNode | undefined, outer: Scope): Value {
  const line = outer.syntax.lineOf(node ?? outer.syntax.root);
  if (node === undefined || outer.depth > DEEPEST) return unknown(line);
  return seenFrom(node.from, valueAt(node, line, { ...outer, depth: outer.depth + 1 }));
}

function valueAt(node: SyntaxNode, line: number, scope: Scope): Value {
  const { syntax, variables } = scope;
  const children = childrenOf(node);
  const of = (child: SyntaxNode | undefined): Value => evaluate(child, scope);
  switch (node.name) {
    case "String":
    case "FormatString":
      return stringAt(node, syntax, of);
    case "ContinuedString":
      return concatenated(line, children.map(of));
    case "Number": {
      const constant = Number(syntax.textOf(node).replaceAll("_", ""));
      return Number.isFinite(constant) ? { kind: "constant", line, constant } : unknown(line);
    }
    // The id of a Telegram group is negative.
    case "UnaryExpression": {
      const operand = of(children[1]);
      const isNegation = syntax.textOf(children[0] ?? node) === "-" && operand.kind === "constant";
      return isNegation && typeof operand.constant === "number"
        ? { ...operand, constant: -operand.constant }
        : unknown(line);
    }
    case "Boolean":
    case "None":
      return { kind: "constant", line, constant: node.name === "None" ? null : syntax.textOf(node) === "True" };
    case "VariableName":
      return variables.get(syntax.textOf(node)) ?? unknown(line, syntax.textOf(node));
    case "ParenthesizedExpression":
      return children.length === 3 ? of(children[1]) : unknown(line);
    case "ArrayExpression":
    case "TupleExpression":
    case "SetExpression":
      return list(
        line,
        membersOf(node).flatMap((member) => itemsIn(member, scope)),
      );
    case "DictionaryExpression":
      return dict(
        line,
        membersOf(node).flatMap((member) => entriesIn(member, scope)),
      );
    case "MemberExpression":
      return memberOf(of(children[0]), node, scope);
    case "CallExpression":
      return resultOf(node, scope);
    case "BinaryExpression":
      return combined(of(children[0]), syntax.textOf(children[1] ?? node), of(children.at(-1)), line);
    case "ConditionalExpression":
      return eitherOf(of(children[0]), of(children.at(-1)), line);
    default:
      if (children.length > 0) search(children, scope);
      return unknown(line);
  }
}

/** The value of a conditional expression. If only one branch is known it is not taken, since it is often the one for testing. */
function eitherOf(one: Value, other: Value, line: number): Value {
  return one.kind === "unknown" || other.kind === "unknown" ? unknown(line) : { ...one, doubt: line };
}

/** Looks for calls in a comprehension, a lambda or the like, whose own variables may hide any of the file's. */
function search(nodes: readonly SyntaxNode[], scope: Scope): void {
  const variables = new Map([...scope.variables].filter(([, { kind }]) => kind === "unknown"));
  for (const node of nodes) evaluate(node, { ...scope, variables });
}

export function itemsIn([first, ...rest]: readonly SyntaxNode[], scope: Scope): Value[] {
  if (first?.name === "*") return itemsOf(evaluate(rest[0], scope));
  const value = evaluate(first, scope);
  return [rest.length === 0 ? value : unknown(value.line)];
}

/** `key: value`, `keyword=value` or `**others`. */
function entriesIn([first, second, third, ...rest]: readonly SyntaxNode[], scope: Scope): Entry[] {
  if (first === undefined || first.name === "**") return entriesOf(evaluate(second, scope));
  const line = scope.syntax.lineOf(first);
  const key = second?.name === "AssignOp" ? text(line, [scope.syntax.textOf(first)]) : evaluate(first, scope);
  const value = rest.length === 0 ? evaluate(third, scope) : unknown(line);
  scope.onEntry(key, value, first);
  return [[key, value]];
}

/** What stands in the square brackets of `owner[key]`. Undefined for `owner.name`. */
export function keyIn(member: SyntaxNode, scope: Scope): Value | undefined {
  const subscript = member.getChild("Subscript");
  if (!subscript) return undefined;
  const keys = membersOf(subscript).flatMap((key) => itemsIn(key, scope));
  return keys.length === 1 ? keys[0] : list(scope.syntax.lineOf(member), keys);
}

function memberOf(owner: Value, node: SyntaxNode, scope: Scope): Value {
  const line = scope.syntax.lineOf(node);
  const path = owner.kind === "unknown" ? owner.path : undefined;
  const key = keyIn(node, scope);
  if (key === undefined) return unknown(line, `${path ?? ""}.${scope.syntax.textOf(node.lastChild ?? node)}`);
  if (isEnvironment(path)) return fromEnvironment(line, key);
  const index = key.kind === "constant" && typeof key.constant === "number" ? key.constant : -1;
  const found = owner.kind === "list" ? owner.items[index] : lookUp(entriesOf(owner), key);
  return doubting(found ?? unknown(line), owner, key);
}

export function combined(left: Value, operator: string, right: Value, line: number): Value {
  if (operator === "%" && left.kind === "text") return percentFormatted(left, right);
  if (operator === "or" && left.kind === "text" && literalOf(left) === undefined) return { ...left, fallback: right };
  if (operator !== "+" && operator !== "|") return unknown(line);
  const kinds = [left.kind, right.kind];
  if (kinds.includes("list")) return list(line, [...itemsOf(left), ...itemsOf(right)]);
  if (kinds.includes("dict")) return dict(line, [...entriesOf(left), ...entriesOf(right)]);
  return kinds.includes("text") ? concatenated(line, [left, right]) : unknown(line);
}

function resultOf(node: SyntaxNode, scope: Scope): Value {
  const line = scope.syntax.lineOf(node);
  const callee = node.firstChild ?? node;
  const method = callee.name === "MemberExpression" ? callee.getChild("PropertyName") : null;
  const owner = method ? evaluate(callee.firstChild ?? undefined, scope) : undefined;
  const members = membersOf(node.lastChild ?? node);
  const isKeyword = ([first, second]: SyntaxNode[]): boolean => first?.name === "**" || second?.name === "AssignOp";
  const call = {
    line,
    positional: members.filter((member) => !isKeyword(member)).flatMap((member) => itemsIn(member, scope)),
    keywords: members.filter(isKeyword).flatMap((member) => entriesIn(member, scope)),
  };
  if (owner && method && owner.kind !== "unknown") {
    const name = scope.syntax.textOf(method);
    const stored = (value: Value): Value => scope.stored(value, node);
    return resultOfMethod(owner, name, call) ?? change(owner, name, call, stored);
  }
  const called = owner ? memberOf(owner, callee, scope) : evaluate(callee, scope);
  const path = (called.kind === "unknown" && called.path) || "";
  scope.onCall(path, call, node);
  return resultOfFunction(path, call);
}

/** Carries out a method that changes a list, set or dict. */
export function change(owner: Value, method: string, call: Call, stored: (value: Value) => Value): Value {
  const { line, positional, keywords } = call;
  if (owner.kind === "list" && /^(append|add)$/.test(method)) append(owner, positional.map(stored), line);
  else if (owner.kind === "list" && /^(extend|update)$/.test(method))
    append(owner, positional.flatMap(itemsOf).map(stored), line);
  else if (method === "update") {
    for (const [key, value] of [...positional.flatMap(entriesOf), ...keywords]) put(owner, key, stored(value));
  } else if (owner.kind === "list") {
    owner.items.splice(0, owner.items.length, ...owner.items.map((item) => ({ ...item, doubt: line })));
    append(owner, [unknown(line)], line);
  } else put(owner, unknown(line), unknown(line));
  return unknown(line);
}
