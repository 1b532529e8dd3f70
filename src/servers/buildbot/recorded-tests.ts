import { z } from "zod";
import { type Build, isFinished } from "../../model/farm.ts";
import type { Failure, Outcome, Suite, TestRun } from "../../model/test-run.ts";
import { type BackgroundApi, collection } from "./api.ts";
import { firstLine } from "./changes.ts";
import { id, optionalNumber, optionalText } from "./fields.ts";
import { FinishedLists } from "./finished-lists.ts";

const MAX_SETS = 100;
const MAX_RESULTS = 200_000;
const PAGE_RESULTS = 2000;
const MAX_NAME_CHARACTERS = 1000;

/** The others hold measurements, or a linter's remarks. */
const TEST_CATEGORIES = ["pass_fail", "pass_only", "fail_only"];

const setRow = z.object({
  test_result_setid: id,
  description: optionalText,
  category: optionalText,
  value_unit: optionalText,
  complete: z.boolean(),
});

const resultRow = z.object({
  test_resultid: id,
  test_name: optionalText,
  test_code_path: optionalText,
  line: optionalNumber,
  value: optionalText,
});

type SetRow = z.output<typeof setRow>;
type ResultRow = z.output<typeof resultRow>;

const SETS = collection("test_result_sets", setRow);
const RESULTS = collection("test_results", resultRow);

/** The results that a master itself keeps of builds. */
export class RecordedTests {
  readonly #background: BackgroundApi;
  readonly #sets = new FinishedLists(SETS, { limit: MAX_SETS + 1 });

  constructor(background: BackgroundApi) {
    this.#background = background;
  }

  setsOf(build: Build): Promise<readonly SetRow[]> {
    return this.#sets.read(this.#background, `builds/${build.id}/test_result_sets`, isFinished(build));
  }

  /** One request if the build has no results. Sets with one description are one suite. */
  async of(build: Build): Promise<TestRun | undefined> {
    const listed = await this.setsOf(build);
    const sets = listed
      .filter(({ category }) => TEST_CATEGORIES.includes(category ?? ""))
      .sort((a, b) => a.test_result_setid - b.test_result_setid);
    if (sets.length === 0) return undefined;
    const record = new TestRecord();
    for (const set of sets.slice(0, MAX_SETS)) record.add(set, await readResults(this.#background, set, record.room));
    return record.finish(listed.length > MAX_SETS ? `it has more than ${MAX_SETS} sets of results` : undefined);
  }
}

interface Results {
  readonly rows: readonly ResultRow[];
  /** Why some may be missing. */
  readonly gap: string | undefined;
}

/** By offset and in no stated order: given an order or a filter, the master would load the whole set for each page. */
async function readResults(background: BackgroundApi, set: SetRow, room: number): Promise<Results> {
  const path = `test_result_sets/${set.test_result_setid}/results`;
  const rows: ResultRow[] = [];
  while (rows.length < room) {
    const page = await background.page(RESULTS, path, { offset: rows.length, limit: PAGE_RESULTS });
    rows.push(...page);
    if (page.length >= PAGE_RESULTS) continue;
    const hasRepeats = new Set(rows.map((row) => row.test_resultid)).size < rows.length;
    if (hasRepeats) return { rows, gap: "the master changed their order while they were read" };
    return { rows, gap: set.complete ? undefined : "it was cut short" };
  }
  return { rows, gap: `it has more than ${MAX_RESULTS.toLocaleString("en")} tests` };
}

class TestRecord {
  readonly #suites = new Map<string, Suite & { readonly outcomes: Map<string, Outcome> }>();
  readonly #failures = new Map<string, Failure>();
  readonly #suitesByTest = new Map<string, string>();
  #gap: string | undefined;
  room = MAX_RESULTS;

  add(set: SetRow, { rows, gap }: Results): void {
    const description = firstLine(set.description ?? "") || "tests";
    const suite = `buildbot: ${description}`;
    const earlier = this.#suites.get(suite);
    const outcomes = earlier?.outcomes ?? new Map<string, Outcome>();
    for (const row of rows) {
      const name = this.#distinct(nameOf(row), description);
      const outcome = outcomeOf(row, set);
      if (outcome === "failed") this.#failures.set(name, { name, suite, code: "FAIL", excerpt: excerptOf(row, set) });
      if (outcomes.get(name) !== "failed") outcomes.set(name, outcome);
    }
    this.#suites.set(suite, {
      outcomes,
      listsPasses: set.category !== "fail_only" || earlier?.listsPasses === true,
      isComplete: gap === undefined && earlier?.isComplete !== false,
      total: undefined,
    });
    this.#gap ??= gap;
    this.room -= rows.length;
  }

  finish(gap: string | undefined): TestRun {
    const incomplete = this.#gap ?? gap;
    return { formats: ["buildbot"], suites: this.#suites, failures: this.#failures, incomplete, firstError: undefined };
  }

  /** A name belongs to the first suite that has it. */
  #distinct(name: string, description: string): string {
    const owner = this.#suitesByTest.get(name) ?? description;
    this.#suitesByTest.set(name, owner);
    return owner === description ? name : `${name} (${description})`;
  }
}

/** A result has a name, a path or both. Line numbers move with every edit, so they count only without a name. */
function nameOf({ test_name: name, test_code_path: path, line }: ResultRow): string {
  const parts = name ? [path, name].filter(Boolean).join(": ") : [path, line].filter(Boolean).join(":");
  return parts.slice(0, MAX_NAME_CHARACTERS);
}

/** Buildbot documents 0 and 1, but stores whatever text a step gives it. */
function outcomeOf({ value }: ResultRow, { category }: SetRow): Outcome {
  if (category !== "pass_fail") return category === "pass_only" ? "passed" : "failed";
  if (/^(?:1|true|ok|pass(?:ed)?|success)$/i.test(value ?? "")) return "passed";
  return /^(?:0|false|fail(?:ed|ure)?|error)$/i.test(value ?? "") ? "failed" : "skipped";
}

function excerptOf({ value }: ResultRow, set: SetRow): string[] {
  return set.value_unit === "message" && value ? [firstLine(value)] : [];
}
