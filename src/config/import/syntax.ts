import type { SyntaxNode } from "@lezer/common";
import { parser } from "@lezer/python";

/** A Python file, parsed. The parser goes on after an error, and takes most of Python 2 as well. */
export class Syntax {
  readonly root: SyntaxNode;
  readonly #text: string;
  readonly #lines: Uint32Array;

  constructor(text: string) {
    this.#text = text;
    this.root = parser.parse(`${text}\n`).topNode;
    this.#lines = new Uint32Array(text.length + 2);
    for (let offset = 0, line = 1; offset < this.#lines.length; offset++) {
      this.#lines[offset] = line;
      if (text[offset] === "\n") line++;
    }
  }

  textOf({ from, to }: { readonly from: number; readonly to: number }): string {
    return this.#text.slice(from, to);
  }

  lineOf({ from }: { readonly from: number }): number {
    return this.#lines[from] ?? 1;
  }

  /** The parser stumbles over some valid Python, such as a bare `yield`. So a function counts only if it is `relevant`. */
  firstErrorLine(relevant: RegExp): number | undefined {
    const cursor = this.root.cursor();
    const isWorthEntering = (): boolean => cursor.name !== "FunctionDefinition" || relevant.test(this.textOf(cursor));
    while (cursor.next(isWorthEntering())) if (cursor.type.isError) return this.lineOf(cursor);
    return undefined;
  }
}

/** Tokens included, comments not. */
export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling) {
    if (child.name !== "Comment") children.push(child);
  }
  return children;
}

/** The runs of nodes between separators, without empty ones. */
export function splitAt(separator: string, nodes: readonly SyntaxNode[]): SyntaxNode[][] {
  const runs: SyntaxNode[][] = [[]];
  for (const node of nodes) {
    if (node.name === separator) runs.push([]);
    else runs.at(-1)?.push(node);
  }
  return runs.filter((run) => run.length > 0);
}

/** What stands between the commas in a pair of brackets. */
export function membersOf(brackets: SyntaxNode): SyntaxNode[][] {
  return splitAt(",", childrenOf(brackets).slice(1, -1));
}
