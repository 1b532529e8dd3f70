import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import type { Build } from "../../../src/model/farm.ts";
import type { Result } from "../../../src/model/result.ts";
import type { Logs } from "../../../src/servers/abilities.ts";
import type { BuildEvidence } from "../../support/simulated-logs.ts";
import { present } from "../client.ts";

/** A connection to a server, and a way to run one whole build on it. */
export type LogStage = () => {
  server: { logs: Logs };
  built(result: Result, evidence: BuildEvidence): Promise<Build>;
};

/** `footer` is what the server adds to the output of a command that fails. */
export function logContract(stage: LogStage, footer = "") {
  async function sourcesOf(evidence: BuildEvidence) {
    const { server, built } = stage();
    const build = await built("failure", evidence);
    const step = present((await server.logs.stepsOf(build)).find(({ result }) => result === "failure"));
    return server.logs.logsOf(build, step);
  }

  test("lists the steps in order, each with its result and address", async () => {
    const { server, built } = stage();
    const build = await built("failure", {
      step: "check all",
      before: [{ step: "compile" }],
      after: [{ step: "tidy" }],
    });
    const url = expect.stringContaining(build.url);
    expect((await server.logs.stepsOf(build)).slice(-3)).toMatchObject([
      { name: "compile", result: "success", url },
      { name: "check all", result: "failure", url },
      { name: "tidy", result: "success", url },
    ]);
    expect(await server.logs.recordedTestsOf(build)).toBeUndefined();
  });

  test("gives a step's output without the server's marks", async () => {
    const log = "hello\n\n  naïve ✓ \u2028 😀\nother line\n";
    const sources = await sourcesOf({ log });
    expect(await Promise.all(sources.map((source) => text(source.read())))).toEqual([log + footer]);
  });

  test("gives the result files that a build uploaded", async () => {
    const files = (await sourcesOf({ files: { "a b.sum": "PASS: é\n" } })).filter(({ kind }) => kind === "file");
    expect(files).toMatchObject([{ name: expect.stringContaining("a b.sum") }]);
    expect(await text(present(files[0]).read())).toBe("PASS: é\n");
  });
}
