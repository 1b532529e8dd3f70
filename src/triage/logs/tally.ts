import type { Failure, Outcome, Suite, TestRun } from "../../model/test-run.ts";
import { weightier } from "../runs/outcomes.ts";
import { type Allowance, detached, keptName } from "./keeping.ts";

export const CUT_SHORT = "it was cut short";

/** Why a run is incomplete if its summary counts more failures than its lines name. */
export function unnamedFailures(counted: number, named: number): string | undefined {
  return named < counted ? `it names only ${named} of its ${counted} failures` : undefined;
}

export interface Ending {
  readonly listsPasses: boolean;
  readonly total: number | undefined;
  /** Why no suite of the run can be trusted to be whole. */
  readonly incomplete: string | undefined;
}

/** One suite of a run that is being read. */
export class SuiteTally {
  readonly name: string;
  readonly outcomes = new Map<string, Outcome>();
  /** Why this suite is not whole, though the run may be. */
  incomplete: string | undefined;
  hidesPasses = false;
  readonly #failures: Map<string, Failure>;
  readonly #allowance: Allowance;

  constructor(name: string, failures: Map<string, Failure>, allowance: Allowance) {
    this.name = name;
    this.#failures = failures;
    this.#allowance = allowance;
  }

  record(name: string, outcome: Exclude<Outcome, "failed">): void {
    const kept = keptName(name);
    const known = this.outcomes.get(kept);
    if (known === undefined) this.#allowance.countTest();
    this.outcomes.set(kept, weightier(known, outcome));
  }

  /** The fast way, for a name that has been through `keptName` and is known to be new. */
  add(name: string, outcome: Exclude<Outcome, "failed">): void {
    this.#allowance.countTest();
    this.outcomes.set(name, outcome);
  }

  fail(name: string, code: string, excerpt: readonly string[] = []): void {
    const kept = keptName(name);
    const known = this.#failures.get(kept);
    if (!this.outcomes.has(kept)) this.#allowance.countTest();
    this.outcomes.set(kept, "failed");
    if (known?.excerpt.length) return;
    this.#failures.set(kept, { name: kept, suite: this.name, code: known?.code ?? detached(code), excerpt });
  }
}

/** Collects one invocation of a tool. */
export class Tally {
  readonly failures = new Map<string, Failure>();
  readonly #suites = new Map<string, SuiteTally>();
  readonly #allowance: Allowance;
  #last: { readonly tool: string; readonly name: string; readonly suite: SuiteTally } | undefined;

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
    allowance.countTest();
  }

  /** Every format that one tool writes must give the same `tool` and `name`, so that its logs can be merged. */
  suite(tool: string, name: string): SuiteTally {
    if (this.#last?.name === name && this.#last.tool === tool) return this.#last.suite;
    const key = keptName(`${tool}: ${name}`);
    const suite = this.#suites.get(key) ?? this.#open(key);
    this.#last = { tool, name: detached(name), suite };
    return suite;
  }

  #open(key: string): SuiteTally {
    const suite = new SuiteTally(key, this.failures, this.#allowance);
    this.#suites.set(key, suite);
    this.#allowance.countTest();
    return suite;
  }

  /** `unnamedSuitesOf` is the tool, if it does not name a suite that passes unless it lists the passes. */
  finish(format: string, { listsPasses, total, incomplete }: Ending, unnamedSuitesOf?: string): TestRun {
    const isComplete = incomplete === undefined;
    const suites = new Map<string, Suite>();
    let firstGap = incomplete;
    for (const [name, suite] of this.#suites) {
      firstGap ??= suite.incomplete;
      suites.set(name, {
        outcomes: suite.outcomes,
        listsPasses: listsPasses && !suite.hidesPasses,
        isComplete: isComplete && suite.incomplete === undefined,
        total,
      });
    }
    if (unnamedSuitesOf !== undefined && !listsPasses && total !== undefined) {
      const standsFor = `${unnamedSuitesOf}: `;
      const whole = { outcomes: new Map(), listsPasses: false, isComplete: firstGap === undefined, total, standsFor };
      suites.set(`${unnamedSuitesOf} (${total} tests)`, whole);
    }
    const reason = firstGap && detached(firstGap);
    return { formats: [format], suites, failures: this.failures, incomplete: reason, firstError: undefined };
  }
}
