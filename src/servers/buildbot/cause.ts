// A finished build's state reads `RESULT [(why it was stopped)] STEP (result) STEP (result) (timed out) ...`, and
// lists only the steps that bear on the result.
import type { Result } from "../../model/result.ts";

const MAX_STATE_CHARACTERS = 2000;
const MAX_CAUSE_CHARACTERS = 200;
const STEPS_NAMED = 3;

const OPENING = /^(?:failed|warnings|exception|retry|cancelled)(?: |$)/;
const STEP_END = / ?\((failure|warnings|exception|retry|cancelled|skipped)\)(?: \((timed out|max lines)[^)]*\))?/g;

const VERBS: Readonly<Record<string, string>> = {
  failure: "failed",
  warnings: "had warnings",
  exception: "hit an exception",
  "timed out": "timed out",
  "max lines": "wrote too many lines",
};

interface Step {
  readonly name: string;
  readonly outcome: string;
}

/** "failed test (failure)" gives "test failed". Empty when the state says no more than the result. */
export function causeFrom(state: string, result: Result): string {
  if (result === "success" || !OPENING.test(state)) return "";
  const { reason, rest } = takeReason(state.slice(0, MAX_STATE_CHARACTERS).replace(OPENING, ""));
  const characters = [...(reason === "" || reason === "no reason" ? describeSteps(rest) : reason)];
  return characters.slice(0, MAX_CAUSE_CHARACTERS).join("") + (characters.length > MAX_CAUSE_CHARACTERS ? "…" : "");
}

/** A reason is free text, so its brackets need not match: it runs to the last one that closes more than is open. */
function takeReason(text: string): { reason: string; rest: string } {
  if (!text.startsWith("(")) return { reason: "", rest: text };
  let end = -1;
  let depth = 0;
  for (let index = 1; index < text.length; index += 1) {
    if (text[index] === "(") depth += 1;
    else if (text[index] === ")" && depth > 0) depth -= 1;
    else if (text[index] === ")") end = index;
  }
  if (end < 0) end = text.indexOf(")");
  return end < 0 ? { reason: "", rest: text } : { reason: text.slice(1, end).trim(), rest: text.slice(end + 1) };
}

function describeSteps(text: string): string {
  const steps: Step[] = [];
  let position = 0;
  for (const mark of text.matchAll(STEP_END)) {
    // A step with no description goes by its command, in quotes.
    const name = text
      .slice(position, mark.index)
      .trim()
      .replace(/^'(.*)'$/, "$1");
    steps.push({ name, outcome: mark[2] ?? mark[1] ?? "" });
    position = mark.index + mark[0].length;
  }
  const telling = steps.filter((step) => step.outcome in VERBS);
  const serious = telling.filter((step) => step.outcome !== "warnings");
  const blamed = serious.length > 0 ? serious : telling;
  const clauses = [...new Set(blamed.map((step) => step.outcome))].map((outcome) => clause(blamed, outcome));
  // Whatever has no mark is a step's own wording, or the master's, such as "lost connection".
  const remark = /^lost connection/.exec(text.trim())?.[0];
  return remark ?? [...clauses, text.slice(position).trim()].filter((part) => part !== "").join("; ");
}

function clause(steps: readonly Step[], outcome: string): string {
  const verb = VERBS[outcome] ?? outcome;
  // "finished" is what a step without a description calls itself.
  const named = steps.filter((step) => step.outcome === outcome && step.name !== "" && step.name !== "finished");
  const names = [...new Set(named.map((step) => step.name))];
  if (names.length === 0) return outcome === "timed out" ? "a step timed out" : "";
  const more = names.length > STEPS_NAMED ? ` and ${names.length - STEPS_NAMED} more` : "";
  const subject = names.slice(0, STEPS_NAMED).join(", ") + more;
  // A test step sums itself up, as in "12 tests 2 failed".
  return subject.endsWith(` ${verb}`) ? subject : `${subject} ${verb}`;
}
