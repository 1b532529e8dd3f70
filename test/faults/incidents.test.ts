import { expect, test } from "vitest";
import { checkIncidents, runIncidentTrial } from "./incident-trial.ts";

test("through random faults, every incident opens and closes once in every chat", { timeout: 300_000 }, async () => {
  const outcome = await runIncidentTrial({ seed: 1, builds: 60, faults: 8 });
  expect(outcome.findings).toEqual([]);
  expect(outcome.incidents).toBeGreaterThan(5);
});

test.each([
  [["i1 opened", "i1 closed"], []],
  [[], ["lost", "lost"]],
  [["i1 opened"], ["lost"]],
  [["i1 opened", "i1 opened", "i1 closed"], ["repeated"]],
  [["i1 opened", "i1 closed", "i1 closed"], ["repeated"]],
  [
    ["i1 closed", "i1 opened"],
    ["lost", "out of order"],
  ],
  [["i1 opened", "i2 opened", "i1 closed"], ["undue"]],
])("the checker finds in %j: %j", (texts, kinds) => {
  const findings = checkIncidents(
    [{ id: 1, isClosed: true }],
    texts.map((text) => ({ text })),
  );
  expect(findings.map(({ kind }) => kind)).toEqual(kinds);
});
