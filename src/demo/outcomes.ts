import type { Result } from "../model/result.ts";
import type { Breakage } from "./breakages.ts";
import { commandLog } from "./farm/logs.ts";
import type { Outcome, Step } from "./farm/records.ts";
import type { DemoBuilder } from "./project.ts";
import { dejagnuOutput, litOutput } from "./test-output.ts";

export type Defect = Pick<Breakage, "builders" | "step" | "result" | "tests" | "output">;

const CHECKOUT = stepOf("git", "success", "Checked out.");

export const NO_SUCH_SOURCE = ending([stepOf("git", "failure", "fatal: no such branch or revision")]);

/** How a build of source code with these defects goes. It ends with the first step that fails. */
export function outcomeWith(builder: DemoBuilder, allDefects: readonly Defect[]): Outcome {
  const defects = allDefects.filter(({ builders }) => builders.includes(builder.name));
  const { work = "compile", testTool } = builder;
  const defect = defects.find(({ step }) => step === work);
  if (defect) return ending([CHECKOUT, stepOf(work, defect.result ?? "failure", defect.output)]);
  const steps = [CHECKOUT, stepOf(work, "success", "Done.")];
  return ending(testTool ? [...steps, testStep(testTool, defects)] : steps);
}

function testStep(tool: DemoBuilder["testTool"], defects: readonly Defect[]): Step {
  const failures = new Map(defects.flatMap(({ tests = [], output }) => tests.map((test) => [test, output] as const)));
  const result = failures.size > 0 ? "failure" : "success";
  if (tool === "lit") return stepOf("test", result, litOutput(failures));
  const content = dejagnuOutput(failures);
  return { ...stepOf("test", result, content), files: [{ name: "lighthouse.sum", content }] };
}

function stepOf(name: string, result: Result, output: string): Step {
  const command = name === "git" ? "git checkout" : `make ${name}`;
  return { name, result, logs: [commandLog({ command, output, exitCode: result === "failure" ? 2 : 0 })] };
}

function ending(steps: readonly Step[]): Outcome {
  const { name, result } = steps.at(-1) ?? CHECKOUT;
  return { result, step: name, steps };
}
