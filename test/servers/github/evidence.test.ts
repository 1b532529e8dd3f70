import { expect, test } from "vitest";
import { ArchiveError, resultFilesIn } from "../../../src/servers/github/archive.ts";
import { outputOf } from "../../../src/servers/github/job-log.ts";
import { startGithubScene } from "../../support/github/scene.ts";
import { zipOf } from "../../support/github/zip.ts";
import { litOf } from "../../support/test-logs.ts";

const failing = (output: string) => [{ name: "Test", conclusion: "failure", output }];
const passing = [{ name: "Test", conclusion: "success", output: litOf(5) }];
const junit = (name: string) =>
  `<testsuite name="app" tests="1"><testcase classname="app" name="${name}"><failure message="no"/></testcase></testsuite>`;

async function* chunksOf(...chunks: (string | Buffer)[]) {
  for (const chunk of chunks) yield Buffer.from(chunk);
}

test("the failing test is named, and its author is called by their login", async () => {
  const { world, lines } = await startGithubScene({ config: { people: { Ada: { github: "Ada-L", irc: "ada_irc" } } } });
  world.push("ada-l", { email: "1+ada-l@users.noreply.github.com" });
  world.run("CI", { test: failing(litOf(5, "divides")) });
  expect(await lines()).toEqual([expect.stringMatching(/1 new \(.*divides.*\) · main \w+ by ada-l.* cc Ada/)]);
});

test.each(["newest", "overtaken"])("a test that passes when the %s run is re-run is flaky", async (which) => {
  const { world, ask, caughtUp } = await startGithubScene();
  world.push("ada");
  const run = world.run("CI", { test: failing(litOf(5, "races")) });
  await caughtUp();
  if (which === "overtaken") world.run("CI", { test: passing }, { commit: world.push("bob") });
  await caughtUp();
  world.end(world.rerun(run), { test: passing });
  await caughtUp();
  expect(await ask("flaky")).toMatch(/races.* both passed and failed .* in #2 and #2\.02/);
  expect(await ask("why CI/test #2.02")).toContain("CI/test #2.02 completed successfully");
});

test("a full disk is seen behind the clean-up's output, and blames nobody", async () => {
  const { world, lines } = await startGithubScene();
  world.push("ada");
  world.run("CI", { test: failing("cp: error writing 'a': No space left on device") });
  expect(await lines()).toEqual([expect.stringMatching(/^(?!.*ada).*the disk is full/)]);
});

test("each job gets the JUnit files of its own artifact, and a damaged one holds nothing up", async () => {
  const { world, lines, logged } = await startGithubScene({ github: { workflows: { CI: ["a", "b", "c"] } } });
  const run = world.start("CI");
  const archives = {
    a: zipOf({ "out/a.xml": junit("adds") }),
    b: zipOf({ "b.xml": junit("parses") }),
    c: Buffer.from("PK"),
  };
  for (const [job, zip] of Object.entries(archives))
    world.endJob(run, job, [...failing(""), world.upload(run, `junit-${job}`, zip)]);
  expect((await lines()).toSorted()).toEqual([
    expect.stringMatching(/^CI\/a #2 broke: Test failed, 1 new \(.*adds\)/),
    expect.stringMatching(/^CI\/b #2 broke: Test failed, 1 new \(.*parses\)/),
    expect.stringMatching(/^CI\/c #2 broke: Test failed, no results that I can read ·/),
  ]);
  expect(logged.join("\n")).toContain("not a sound zip archive");
});

test.each([
  ["over 20 MB", () => Buffer.alloc(21 * 2 ** 20)],
  ["unpacks to over 50 MB", () => zipOf({ "a.xml": "<a/>" }, 2 ** 30)],
  ["not a sound zip", () => zipOf({ "a.xml": " ".repeat(2 ** 20) }, 10)],
])("an archive is refused as %s", async (cause, archive) => {
  const error = await resultFilesIn(chunksOf(archive())).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ArchiveError);
  expect(error.message).toContain(cause);
});

test("a log is split between steps by its times and marks, wherever its chunks end", async () => {
  const at = (second: number) => Date.parse(`2030-01-01T00:00:0${second}Z`);
  const lines = ["0 ##[group]Run make", "1 café", "3 ##[group]Run check", "3 \x1B[36;1mcheck\x1B[0m", "3 ##[endgroup]"];
  lines.push("4 ##[group]Run unit tests", "4 FAIL: a", "5 ##[error]exit 1", "5 Post job cleanup.", "6 done");
  const log = Buffer.from(
    `\uFEFF${lines.map((line) => line.replace(/^\d/, "2030-01-01T00:00:0$&.5000000Z")).join("\r\n")}`,
  );
  const step = { number: 2, name: "check", conclusion: "failure", startedAt: at(3), endedAt: at(5) };
  const read = async (wanted?: typeof step) => {
    const chunks: Uint8Array[] = [];
    for await (const chunk of outputOf(chunksOf(...[...log].map((byte) => Buffer.of(byte))), [step], wanted))
      chunks.push(chunk);
    return String(Buffer.concat(chunks));
  };
  expect(await read(step)).toBe("FAIL: a\r\nexit 1\r\n");
  expect(await read()).toBe("café\r\nPost job cleanup.\r\ndone");
});

test("a long range is read in pages", async () => {
  const { world, lines } = await startGithubScene();
  for (let count = 0; count < 260; count++) world.push(`p${count}`);
  world.run("CI", { test: "failure" });
  expect(await lines()).toEqual([expect.stringContaining("260 suspect commits")]);
});

test.each(["a force-push", "a workflow_run event"])("after %s the break is told, and nobody is named", async (what) => {
  const { world, lines, caughtUp } = await startGithubScene();
  const root = world.heads.get("main");
  world.run("CI", {}, { commit: world.push("ada") });
  await caughtUp();
  world.push("bob", what === "a force-push" ? { parent: root } : {});
  world.run("CI", { test: "failure" }, what === "a force-push" ? {} : { event: "workflow_run" });
  expect(await lines()).toEqual([expect.stringMatching(/^CI\/test #3 broke(?!.*\b(ada|bob)\b).*suspects unknown/)]);
});
