import type { Outcome } from "../../../model/test-run.ts";
import { keptName, type TextBudget } from "../retained-text.ts";
import type { RunBuilder, SuiteResults } from "../run-builder.ts";

const MAX_DEPTH = 50;

export interface TreeResult {
  readonly name: string;
  readonly outcome: Outcome;
  readonly excerpt?: readonly string[] | undefined;
}

interface Node extends TreeResult {
  readonly indentation: number;
  readonly members: readonly Node[];
}

/**
 * Tests within tests, as TAP and Node print them: members come first, indented, and then their group. A test is named
 * by its path, such as `parser > floats > rounds`. A group fails in its own name only if none of its members has.
 */
export class TestTree {
  readonly #budget: TextBudget;
  /** Results whose group has not come yet. */
  readonly #waiting: Node[] = [];

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  add(indentation: number, { name, outcome, excerpt }: TreeResult): void {
    this.#budget.countTest();
    const members = this.#waiting.splice(this.#waiting.findLastIndex((node) => node.indentation <= indentation) + 1);
    this.#waiting.push({ name: keptName(name), outcome, excerpt, indentation, members });
  }

  /** Members whose group never came are left out, because their names are not known. */
  recordIn(builder: RunBuilder, suite: SuiteResults, prefix = ""): void {
    const record = ({ name, outcome, excerpt, members }: Node, path: string, depth: number): void => {
      const whole = keptName(path + name);
      const shown = depth < MAX_DEPTH && outcome !== "skipped" ? members : [];
      for (const member of shown) record(member, `${whole} > `, depth + 1);
      if (shown.some((member) => member.outcome === "failed")) builder.leaveUnsettled(whole);
      else suite.recordAnother(whole, outcome, "FAIL", excerpt);
    };
    for (const node of this.#waiting) if (node.indentation === 0) record(node, prefix, 0);
  }
}
