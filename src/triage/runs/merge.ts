import type { Failure, Outcome, Suite, TestRun } from "../../model/test-run.ts";
import { withoutDuplicates } from "./duplicate-failures.ts";
import { weightier } from "./outcomes.ts";

/** What the logs of one build say together. Results told twice count once, and a failure outweighs a pass. */
export function mergeRuns(runs: readonly TestRun[]): TestRun {
  const [only, another] = runs;
  if (only && !another) return only;

  const reports = new Map<string, [Suite, ...Suite[]]>();
  const failures = new Map<string, Failure>();
  for (const run of withoutDuplicates(runs)) {
    for (const [name, suite] of run.suites) {
      const earlier = reports.get(name);
      if (earlier) earlier.push(suite);
      else reports.set(name, [suite]);
    }
    for (const [name, failure] of run.failures) {
      const first = failures.get(name) ?? failure;
      failures.set(
        name,
        first === failure || first.excerpt.length > 0 ? first : { ...first, excerpt: failure.excerpt },
      );
    }
  }
  const suites = new Map([...reports].map(([name, told]) => [name, mergeSuites(told)]));
  const wanting = runs.filter((run) => run.incomplete !== undefined && !isMadeGood(run, suites));
  const gaps = new Map(wanting.flatMap((run) => run.gaps ?? []).map((gap) => [`${gap.kind} ${gap.suites}`, gap]));
  const worst = wanting.find((run) => run.gaps?.some(({ kind }) => kind === "doubtful")) ?? wanting[0];
  return {
    formats: [...new Set(runs.flatMap(({ formats }) => formats))],
    suites,
    failures,
    incomplete: worst?.incomplete,
    gaps: [...gaps.values()],
    unsettled: new Set(runs.flatMap(({ unsettled }) => [...(unsettled ?? [])])),
    firstError: runs.find(({ firstError }) => firstError)?.firstError,
  };
}

function mergeSuites(told: readonly [Suite, ...Suite[]]): Suite {
  const worth = ({ isComplete, listsPasses }: Suite): number => (isComplete ? 2 : 0) + (listsPasses ? 1 : 0);
  const best = told.reduce((one, other) => (worth(other) > worth(one) ? other : one));
  const fullest = told.reduce((one, other) => (other.outcomes.size > one.outcomes.size ? other : one)).outcomes;
  const addsNothing = ({ outcomes }: Suite): boolean =>
    outcomes === fullest ||
    [...outcomes].every(([name, outcome]) => weightier(fullest.get(name), outcome) === fullest.get(name));
  if (told.every(addsNothing)) return { ...best, outcomes: fullest };

  const outcomes = new Map<string, Outcome>();
  for (const suite of told) {
    for (const [name, outcome] of suite.outcomes) outcomes.set(name, weightier(outcomes.get(name), outcome));
  }
  return { ...best, outcomes };
}

/** Whether a run that reached its end but left out names, as a console does, is listed in full by another log. */
function isMadeGood(run: TestRun, merged: ReadonlyMap<string, Suite>): boolean {
  const named = [...run.suites].filter(([, suite]) => suite.standsFor === undefined);
  const isListedInFull = ([name, suite]: [string, Suite]): boolean => {
    const whole = merged.get(name);
    if (suite.isComplete || suite.listsPasses || suite.total === undefined || !whole) return false;
    return whole.listsPasses && whole.total === suite.total;
  };
  return named.length > 0 && named.every(isListedInFull);
}
