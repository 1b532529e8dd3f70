import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readRun } from "../../../src/triage/logs/read-run.ts";
import { chunked, FIXTURES, fixture, PAIRS, read } from "./logs.ts";

const NAMES = [
  ...readdirSync(FIXTURES).filter((name) => !name.startsWith(".")),
  ...readdirSync(PAIRS).flatMap((name) => (/-(?:plain|tree|perl|spec)\.new$/.test(name) ? [`../pairs/${name}`] : [])),
];
const chunkSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 4 });
const eachLine = (log: string, change: (line: string) => string): string => log.replaceAll(/^.+$/gm, change);

const DISGUISES: Record<string, (log: string) => string | Uint8Array> = {
  "CR LF": (log) => log.replaceAll("\n", "\r\n"),
  "a byte-order mark": (log) => `\uFEFF${log}`,
  "UTF-16LE": (log) => Buffer.from(`\uFEFF${log}`, "utf16le"),
  "UTF-16BE with no mark": (log) => Buffer.from(log, "utf16le").swap16(),
  gzip: (log) => gzipSync(log),
  "gzip in two members": (log) => Buffer.concat([gzipSync(log.slice(0, 40)), gzipSync(log.slice(40))]),
  "gzip with padding": (log) => Buffer.concat([gzipSync(log), Buffer.alloc(600)]),
  "trailing spaces": (log) => eachLine(log, (line) => `${line}  `),
  colours: (log) => eachLine(log, (line) => `\x1b[1;31m${line}\x1b[0m`),
  "ISO timestamps": (log) => eachLine(log, (line) => `2024-05-06T07:08:09.1234567Z ${line}`),
  "bracketed timestamps": (log) => eachLine(log, (line) => `[07:08:09] ${line}`),
  "timestamps and two spaces": (log) => eachLine(`start\n${log}`, (line) => `07:08:09  ${line}`),
  "a progress bar": (log) => `[==>  ] 40%\r[====>] 99%\r\x1b[K${log}`,
  "invalid UTF-8": (log) => Buffer.concat([Buffer.from([0x61, 0xc3, 0x28, 0xff, 0x0a]), Buffer.from(log)]),
};

describe.each(NAMES)("%s", (name) => {
  const log = fixture(name);

  test("reads the same in any disguise and any chunks", async () => {
    const whole = await read(log);
    for (const [index, [disguise, apply]] of Object.entries(DISGUISES).entries()) {
      const [sizes] = fc.sample(chunkSizes, { seed: index + log.length, numRuns: 1 });
      expect(await readRun(chunked(apply(log), sizes)), disguise).toEqual(whole);
    }
    expect(await readRun(chunked(log, [1]))).toEqual(whole);
  });
});
