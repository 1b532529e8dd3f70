import type { Failure, Gap, Outcome, Suite, TestRun } from "../../model/test-run.ts";
import { WEIGHT } from "../runs/outcomes.ts";
import { numbered } from "../runs/repeats.ts";
import type { Shortfall } from "./gaps.ts";
import { type Entry, Field, NameTable } from "./name-table.ts";
import { boundedName, detached, keptName, type TextBudget } from "./retained-text.ts";
import { SuiteOutcomes } from "./suite-outcomes.ts";

interface Ending extends Pick<Suite, "listsPasses" | "total" | "skipped" | "isUncounted"> {
  /** Why no suite of the run can be trusted to be whole. */
  readonly incomplete: Shortfall | undefined;
}

/** What the suites of one run have in common. A name belongs to the first suite that gives it. */
interface SharedState {
  readonly names: NameTable;
  readonly suites: SuiteResults[];
  readonly failures: Map<string, Failure>;
  readonly budget: TextBudget;
}

/** One suite of a run that is being read. */
export class SuiteResults {
  readonly name: string;
  readonly outcomes: SuiteOutcomes;
  /** Why this suite did not run to its end, though the run may be. */
  incomplete: string | undefined;
  /** The log does not show this suite's results, as is usual, so that a test's absence from it proves nothing. */
  isHidden = false;
  hidesPasses = false;
  isUncounted = false;
  readonly #shared: SharedState;
  /** From 1. */
  readonly #number: number;
  readonly #entries: Entry[] = [];

  constructor(name: string, shared: SharedState) {
    this.name = name;
    this.#shared = shared;
    this.#number = shared.suites.push(this);
    this.outcomes = new SuiteOutcomes(shared.names, this.#number, this.#entries);
  }

  /** A test that is reported twice keeps its weightier outcome. */
  record(name: string, outcome: Exclude<Outcome, "failed">): void {
    this.#raise(this.#shared.names.intern(boundedName(name)), outcome);
  }

  fail(name: string, code: string, excerpt: readonly string[] = []): void {
    this.#failEntry(this.#shared.names.intern(boundedName(name)), code, excerpt);
  }

  /** For tools in which a name that comes again is another test. */
  recordAnother(name: string, outcome: Outcome, code: string, excerpt: readonly string[] = []): void {
    const { names } = this.#shared;
    const bounded = boundedName(name);
    const first = names.intern(bounded);
    let entry = first;
    while (names.get(entry, Field.suite) !== 0) {
      const repeats = names.get(first, Field.repeats) + 1;
      names.set(first, Field.repeats, repeats);
      entry = names.intern(numbered(bounded, repeats + 1));
    }
    if (outcome === "failed") this.#failEntry(entry, code, excerpt);
    else this.#raise(entry, outcome);
  }

  #raise(entry: Entry, outcome: Outcome): void {
    const { names, budget } = this.#shared;
    if (names.get(entry, Field.suite) === 0) {
      names.set(entry, Field.suite, this.#number);
      this.#entries.push(entry);
      budget.countTest();
    }
    names.set(entry, Field.outcome, Math.max(names.get(entry, Field.outcome), WEIGHT[outcome]));
  }

  #failEntry(entry: Entry, code: string, excerpt: readonly string[]): void {
    const { names, suites, failures, budget } = this.#shared;
    this.#raise(entry, "failed");
    const name = names.name(entry);
    const known = failures.get(name);
    if (known?.excerpt.length) return;
    const suite = suites[names.get(entry, Field.suite) - 1] ?? this;
    failures.set(name, { name, suite: suite.name, code: known?.code ?? budget.code(code), excerpt });
  }
}

/** Collects one invocation of a tool. */
export class RunBuilder {
  readonly failures = new Map<string, Failure>();
  readonly #suites = new Map<string, SuiteResults>();
  readonly #tools = new Set<string>();
  readonly #unsettled = new Set<string>();
  readonly #shared: SharedState;
  #last: { readonly tool: string; readonly name: string; readonly suite: SuiteResults } | undefined;

  constructor(budget: TextBudget) {
    this.#shared = { names: new NameTable(), suites: [], failures: this.failures, budget };
    budget.countRun();
  }

  /** Every format that one tool writes must give the same `tool` and `name`, so that its logs can be merged. */
  suite(tool: string, name: string): SuiteResults {
    if (this.#last?.name === name && this.#last.tool === tool) return this.#last.suite;
    const key = keptName(`${tool}: ${name}`);
    const suite = this.#suites.get(key) ?? this.#open(key);
    this.#tools.add(tool);
    this.#last = { tool, name: detached(name), suite };
    return suite;
  }

  /** How many different tests it has. */
  get size(): number {
    return this.#shared.suites.reduce((total, { outcomes }) => total + outcomes.size, 0);
  }

  get failingSuites(): number {
    return new Set([...this.failures.values()].map(({ suite }) => suite)).size;
  }

  /** Notes a test that has no verdict of its own, so that its absence is not taken for a pass. */
  leaveUnsettled(name: string): void {
    this.#shared.budget.countTest();
    this.#unsettled.add(keptName(name));
  }

  #open(key: string): SuiteResults {
    const suite = new SuiteResults(key, this.#shared);
    this.#suites.set(key, suite);
    this.#shared.budget.countSuite();
    return suite;
  }

  /** `unnamedSuitesOf` is the tool, if it does not name a suite that passes unless it lists the passes. */
  finish(format: string, { incomplete, ...ending }: Ending, unnamedSuitesOf?: string): TestRun {
    const tools = this.#tools.size > 0 ? [...this.#tools] : [format];
    const gaps = incomplete ? tools.map((tool): Gap => ({ kind: incomplete.kind, suites: `${tool}: ` })) : [];
    const suites = new Map<string, Suite>();
    let reason = incomplete?.reason;
    for (const [name, suite] of this.#suites) {
      reason ??= suite.incomplete;
      if (suite.incomplete !== undefined) gaps.push({ kind: "stopped", suites: name });
      suites.set(name, {
        ...ending,
        outcomes: suite.outcomes,
        listsPasses: ending.listsPasses && !suite.hidesPasses,
        isComplete: !incomplete && suite.incomplete === undefined && !suite.isHidden,
        isUncounted: ending.isUncounted || suite.isUncounted,
      });
    }
    if (unnamedSuitesOf !== undefined && !ending.listsPasses && ending.total !== undefined) {
      const whole = {
        ...ending,
        outcomes: new Map(),
        isComplete: reason === undefined,
        standsFor: `${unnamedSuitesOf}: `,
      };
      suites.set(`${unnamedSuitesOf} (${ending.total} tests)`, whole);
    }
    const results = { suites, failures: this.failures, unsettled: this.#unsettled };
    return { formats: [format], ...results, incomplete: reason && detached(reason), gaps, firstError: undefined };
  }
}
