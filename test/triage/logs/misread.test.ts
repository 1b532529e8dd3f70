// Logs of real tools that were once misread. expected.json has the command of each, and a part of each right name.
import { expect, test } from "vitest";
import { z } from "zod";
import { compareRuns } from "../../../src/triage/runs/compare.ts";
import { fixture, readFixture } from "./logs.ts";

const CASES = z
  .record(z.string(), z.object({ failures: z.array(z.string()).optional(), error: z.string().optional() }))
  .parse(JSON.parse(fixture("../misread/expected.json")));

test.each(Object.entries(CASES))("%s", async (name, { failures, error }) => {
  const next = await readFixture(`../misread/${name}.new`);
  expect(next.firstError?.excerpt[0]).toEqual(error && expect.stringContaining(error));
  if (!failures) return;
  const { regressions, newFailures, undecided, fixed } = compareRuns(await readFixture(`../misread/${name}.old`), next);
  const found = [...regressions, ...newFailures].map((test) => test.name);
  expect(found).toEqual(expect.arrayContaining(failures.map((part) => expect.stringContaining(part))));
  expect([found.length, undecided, fixed]).toEqual([failures.length, [], []]);
});
