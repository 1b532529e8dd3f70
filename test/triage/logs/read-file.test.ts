import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { readRunFile } from "../../../src/triage/logs/read-file.ts";
import { saved } from "./command.ts";
import { fixture } from "./logs.ts";

test.each([
  { isTTY: true, lines: 11_000, shows: true },
  { isTTY: false, lines: 11_000, shows: false },
  { isTTY: true, lines: 10, shows: false },
])("a progress bar needs a terminal and a large file: %o", async ({ isTTY, lines, shows }) => {
  const path = saved(`${"x".repeat(999)}\n`.repeat(lines) + fixture("gdb-old.sum"));
  const progress = Object.assign(new PassThrough(), { isTTY });

  const run = await readRunFile(path, { progress });
  expect(run.failures.size).toBe(1);
  expect(/\d+% saved/.test(await text(progress.end()))).toBe(shows);
});
