import { buffer, text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import type { BuildEvidence } from "../../../support/simulated-logs.ts";
import { present, recordRequests } from "../../client.ts";
import type { EvidenceStage } from "./evidence-stage.ts";
import { PUBLIC_URL } from "./stage.ts";

export function evidenceContract(stage: EvidenceStage) {
  async function failedWith(evidence: BuildEvidence) {
    const { server, built } = stage();
    const build = await built("failure", evidence);
    const step = present((await server.logs.stepsOf(build)).at(-1));
    return { server, build, step, sources: await server.logs.logsOf(build, step) };
  }

  test("links each step, and a build that left nothing costs three requests", async () => {
    const { server, built } = stage();
    const build = await built("failure");
    const requests = recordRequests();
    const steps = await server.logs.stepsOf(build);
    expect(steps).toMatchObject([
      { name: "worker_preparation", url: `${build.url}/steps/0` },
      { name: "test", url: `${build.url}/steps/1` },
    ]);
    expect(await server.logs.logsOf(build, present(steps[1]))).toEqual([]);
    expect(await server.logs.recordedTestsOf(build)).toBeUndefined();
    expect(requests).toHaveLength(3);
  });

  test("gives a command's output without its header, and a text log as it is", async () => {
    const log = "hello\n\n  naïve ✓ \u2028 😀\nother line\n";
    const { step, sources } = await failedWith({ log, logs: { "gdb.sum": "here\nout\n", empty: "" } });
    expect(sources).toMatchObject([
      { kind: "log", name: "stdio", url: `${step.url}/logs/stdio` },
      { kind: "log", name: "gdb.sum", url: `${step.url}/logs/gdb_sum` },
    ]);
    expect(await Promise.all(sources.map((source) => text(source.read())))).toEqual([log, "here\nout\n"]);
  });

  test("keeps the header line that tells of a timeout", async () => {
    const { sources } = await failedWith({ log: "so far\n", timesOut: true });
    expect(await text(present(sources[0]).read())).toMatch(/^so far\ncommand timed out: \d+ seconds without output/);
  });

  test("reads a long log in pages, and no more of it than is pulled", async () => {
    const log = Array.from({ length: 20_000 }, (_, index) => `PASS: test ${index}\n`).join("");
    const source = present((await failedWith({ log })).sources[0]);
    const requests = recordRequests();
    for await (const _ of source.read()) break;
    expect(requests).toHaveLength(1);
    expect(await text(source.read())).toBe(log);
    expect(requests.length).toBeGreaterThan(2);
  });

  test("reads uploaded files byte for byte through the connection address, and only lists other links", async () => {
    const packed = gzipSync("PASS: one\n");
    const links = {
      coverage: "https://user:hunter2@coverage.example.org/1.txt",
      child: "#/builders/1",
      odd: "file:///x",
    };
    const { build, step, sources } = await failedWith({ files: { "a b.sum.gz": packed }, links });
    const url = `${PUBLIC_URL}files/${build.id}/a%20b.sum.gz`;
    expect(step.links).toEqual([
      { name: "a b.sum.gz", url },
      { name: "coverage", url: "https://coverage.example.org/1.txt" },
      { name: "child", url: `${PUBLIC_URL}#/builders/1` },
    ]);
    expect(sources).toMatchObject([{ kind: "file", name: "a b.sum.gz", url }]);
    expect(await buffer(present(sources[0]).read())).toEqual(packed);
  });

  test("makes a run of the test result sets, leaving out what is no test", async () => {
    const crash = { name: "parse", path: "fuzz/json.c", value: "it crashed" };
    const { server, build } = await failedWith({
      results: { adds: true, divides: false },
      resultSets: [
        { description: "fuzzing", category: "fail_only", unit: "message", results: [crash] },
        { description: "again", category: "pass_only", unit: "boolean", results: [{ name: "divides", value: "1" }] },
        { description: "speed", category: "performance", unit: "ms", results: [{ name: "adds", value: "0" }] },
      ],
    });
    const run = present(await server.logs.recordedTestsOf(build));
    const suites = [...run.suites].map(([name, suite]) => [
      name,
      Object.fromEntries(suite.outcomes),
      suite.listsPasses,
    ]);
    expect(suites).toEqual([
      ["buildbot: unit tests", { adds: "passed", divides: "failed" }, true],
      ["buildbot: fuzzing", { "fuzz/json.c: parse": "failed" }, false],
      ["buildbot: again", { "divides (again)": "passed" }, true],
    ]);
    expect([...run.failures.values()]).toEqual([
      { name: "divides", suite: "buildbot: unit tests", code: "FAIL", excerpt: [] },
      { name: "fuzz/json.c: parse", suite: "buildbot: fuzzing", code: "FAIL", excerpt: ["it crashed"] },
    ]);
    expect(run.incomplete).toBeUndefined();
  });

  test("reads a set of several pages", async () => {
    const results = Object.fromEntries(Array.from({ length: 2500 }, (_, index) => [`t${index}`, index !== 2400]));
    const { server, build } = await failedWith({ results });
    const run = present(await server.logs.recordedTestsOf(build));
    expect([...run.suites.values()]).toMatchObject([{ isComplete: true, outcomes: { size: 2500 } }]);
    expect([...run.failures.keys()]).toEqual(["t2400"]);
  });
}
