import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readRun } from "../../src/triage/logs/read-run.ts";
import { mergeRuns } from "../../src/triage/runs/merge.ts";
import { connect, present } from "../servers/client.ts";
import { PUBLIC_URL } from "../servers/contract/stage.ts";
import { describeEvidenceContract } from "../servers/evidence-contract.ts";
import { type EndedBuild, type RealEvidenceFarm, startEvidenceFarm } from "./support/evidence-farm.ts";
import * as hooks from "./support/hook-payloads.ts";
import { BUILDBOT_VERSIONS } from "./support/install.ts";

const { FORGE } = hooks;
const ADA = "Ada <ada@example.org>";
const revision = "c0ffee".padEnd(40, "1");
const commit = { revision, comments: "Fix it" };
const commitUrl = `${FORGE}/commit/${revision}`;

/** The call, and the kind, branch, author, subject and address of the change that it makes. */
const HOOKS: [string, hooks.HookCall, unknown[]][] = [
  [
    "a commit from the base hook",
    hooks.baseChange({ ...commit, branch: "main", author: "ada" }),
    ["commit", "main", "ada", "Fix it", ""],
  ],
  [
    "a tag from the base hook",
    hooks.baseChange({ ...commit, branch: "refs/tags/v1", author: "ada" }),
    ["tag", "refs/tags/v1", "ada", "Fix it", ""],
  ],
  ["a push to GitHub", hooks.githubPush("refs/heads/main", [commit]), ["commit", "main", ADA, "Fix it", commitUrl]],
  ["a tag on GitHub", hooks.githubPush("refs/tags/v1", [commit]), ["tag", "v1", ADA, "Fix it", commitUrl]],
  [
    "a pull request on GitHub",
    hooks.githubPullRequest(7, commit),
    ["pull-request", "refs/pull/7/merge", "ada", "#7: Fix it", `${FORGE}/pull/7`],
  ],
  ["a push to GitLab", hooks.gitlabPush("refs/heads/main", [commit]), ["commit", "main", ADA, "Fix it", commitUrl]],
  ["a tag on GitLab", hooks.gitlabPush("refs/tags/v1", [commit]), ["tag", "v1", ADA, "Fix it", commitUrl]],
  [
    "a merge request on GitLab",
    hooks.gitlabMergeRequest(7, commit),
    ["pull-request", "main", ADA, "MR#7: Fix it", `${FORGE}/merge_requests/7`],
  ],
  [
    "a push to Bitbucket",
    hooks.bitbucketPush("main", [commit]),
    ["commit", "main", ADA, "Fix it", `${FORGE}/commits/${revision}`],
  ],
  [
    "a tag on Bitbucket Cloud",
    hooks.bitbucketCloudTag("v1", commit),
    ["tag", "refs/tags/v1", "Ada <ada>", expect.stringContaining(revision), `${FORGE}/commits/${revision}`],
  ],
  [
    "a pull request on Bitbucket Cloud",
    hooks.bitbucketCloudPullRequest(7, commit),
    [
      "pull-request",
      "refs/pull-requests/7/merge",
      "Ada <ada>",
      expect.stringContaining("#7"),
      `${FORGE}/pull-requests/7`,
    ],
  ],
  ["a push to Gitorious", hooks.gitoriousPush("main", [commit]), ["commit", "main", ADA, "Fix it", commitUrl]],
];

describe.each(BUILDBOT_VERSIONS)("Buildbot %s", (version) => {
  let farm: RealEvidenceFarm;
  beforeAll(async () => {
    farm = await startEvidenceFarm({ version, publicUrl: PUBLIC_URL });
  });
  afterAll(() => farm?.close());

  describeEvidenceContract("keeps the contract", async () => ({
    ...farm,
    // The master logs this when it had to load a whole table to apply a filter or an order.
    close: async () => expect(farm.log()).not.toContain("not backed by db"),
  }));

  test.each(HOOKS)("tells of %s", async (_, call, expected) => {
    await farm.hook(call);
    const { kind, url, commit } = present(await connect(farm.url).server.newestChange());
    expect([kind, commit.branch, commit.author, commit.subject, url]).toEqual(expected);
  });

  /** What all of a build's logs and files say together. */
  async function runOf({ id }: EndedBuild) {
    const { server } = connect(farm.url);
    const build = present((await server.buildsById([id]))[0]);
    const exhibits = await Promise.all((await server.stepsOf(build)).map((step) => server.exhibitsOf(build, step)));
    const run = mergeRuns(await Promise.all(exhibits.flat().map((exhibit) => readRun(exhibit.read()))));
    return { ...run, result: build.end?.result, failed: [...run.failures.keys()].sort() };
  }

  test.each([
    ["lit", "App :: divides.test", "App :: races.test"],
    ["dejagnu", "app.base/divides.exp: works", "app.base/races.exp: works"],
    ["dejagnu-upload", "app.base/divides.exp: works", "app.base/races.exp: works"],
  ] as const)("the failures of a real %s run can be read", async (builder, broken, flaky) => {
    await farm.commit({ compiles: true, tests: { divides: "fail", races: "flaky" } });
    const first = await farm.build(builder);
    expect(await runOf(first)).toMatchObject({ result: "failure", failed: [broken, flaky], incomplete: undefined });
    expect(await runOf(await farm.rebuild(first))).toMatchObject({ failed: [broken] });
  });

  test("a try build gets its patch, and a real compiler's error can be read", async () => {
    await farm.commit({ compiles: true });
    const { firstError } = await runOf(await farm.tryOut("lit", { compiles: false }));
    expect(firstError?.kind).toBe("compile");
    expect(firstError?.excerpt[0]).toMatch(/^main\.c:2:10: error: .answer. undeclared/);
  });
});
