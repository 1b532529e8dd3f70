import { expect, test } from "vitest";
import type { CommitList } from "../../../src/model/revisions.ts";
import { source } from "../../model/sources.ts";
import type { ScriptedCommit } from "../../support/farm.ts";
import { recordRequests } from "../client.ts";
import type { Stage } from "./stage.ts";

export function commitContract(stage: Stage) {
  /** Two builds, with two commits between them on their branch and one on another. */
  async function twoBuilds({ farm, sourcesOf }: ReturnType<Stage>) {
    const built = async (commit: ScriptedCommit) => {
      const build = await farm.start("blamed", commit);
      await build.end("success");
      return (await sourcesOf("blamed", build.number))[0];
    };
    const before = await built({ comments: "Before" });
    await farm.push({ comments: "First" });
    await farm.push({ comments: "Elsewhere", branch: "topic" });
    await farm.push({ comments: "Second" });
    const through = await built({ comments: "Third" });
    await farm.push({ comments: "Later" });
    return { before, through };
  }
  const subjects = ({ commits, gap }: CommitList) => [...commits.map(({ subject }) => subject), gap ?? "whole"];
  const BETWEEN = ["Third", "Second", "First", "whole"];

  test("lists recent commits, newest first", async () => {
    const { farm, server } = stage();
    await farm.push({ comments: "Older" });
    const commit = { revision: "c0ffee", branch: "topic", author: "Zoë <zoe@example.org>" };
    await farm.push({ ...commit, comments: "Fix the résumé\n\nAt length." });
    expect((await server.commits.recent(2)).map((change) => change.commit)).toEqual([
      { ...commit, subject: "Fix the résumé", at: expect.closeTo(Date.now(), -6) },
      expect.objectContaining({ subject: "Older" }),
    ]);
  });

  test("gives the commits of a branch between two builds", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const { between, isOlder, upTo } = client.server.commits;
    const stranger = { ...before, id: undefined, revision: "f".repeat(40) };

    expect(subjects(await between(before, through))).toEqual(BETWEEN);
    expect(subjects(await between(through, through))).toEqual(["whole"]);
    expect(subjects(await between(through, before))).toEqual(["out-of-order"]);
    expect(subjects(await between(stranger, through))).toEqual(["Third", "unknown-start"]);
    expect(subjects(await between(before, stranger))).toEqual(["unknown-end"]);
    const orders = [isOlder(before, through), isOlder(through, before), isOlder(stranger, through)];
    expect(await Promise.all(orders)).toEqual([true, false, undefined]);
    expect((await upTo(through)).slice(0, 4).map(({ subject }) => subject)).toEqual([
      "Third",
      "Second",
      "First",
      "Before",
    ]);
  });

  test("orders Subversion's numbers, also those of commits to other branches", async () => {
    const { farm, server } = stage();
    const branches = { 101: "trunk", 102: "stable", 103: "trunk", 104: "trunk", 105: "stable" };
    for (const [revision, branch] of Object.entries(branches))
      await farm.push({ revision, branch, comments: revision });
    const at = (revision: string) => source({ revision, branch: "trunk" });

    expect(subjects(await server.commits.between(at("102"), at("105")))).toEqual(["104", "103", "whole"]);
    expect(subjects(await server.commits.between(at("102"), at("106")))).toEqual(["unknown-end"]);
    expect(await server.commits.isOlder(at("99"), at("100"))).toBe(true);
  });

  test("knows Mercurial's short hashes and its default branch", async () => {
    const { farm, server } = stage();
    const [first, second] = ["a", "b"].map((digit) => `${digit}0`.repeat(20));
    for (const revision of [first, second]) await farm.push({ revision, branch: "default", comments: revision[0] });
    const at = (revision: string) => source({ revision: revision.slice(0, 12), branch: "" });
    expect(subjects(await server.commits.between(at(first), at(second)))).toEqual(["b", "whole"]);
  });

  test("asks once when many builders raise the same question", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const requests = recordRequests();
    await Promise.all(Array.from({ length: 50 }, () => client.server.commits.between(before, through)));
    expect(requests).toHaveLength(3);
  });

  test("asks nothing about commits that it saw live", async () => {
    const client = stage();
    await client.listen();
    const { before, through } = await twoBuilds(client);
    const builds = () => client.events.filter((event) => event.type === "builds-changed");
    await expect.poll(builds).toHaveLength(4);
    const requests = recordRequests();
    expect(subjects(await client.server.commits.between(before, through))).toEqual(BETWEEN);
    expect(requests).toEqual([]);
  });

  test("a build forced at no revision has no commits, and places none", async () => {
    const client = stage();
    const { through } = await twoBuilds(client);
    const queueId = await client.force("blamed", { branch: "main" });
    await (await client.farm.nextBuild("blamed")).end("success");
    const [forced] = (await client.originOfItem("blamed", queueId)).sources;

    expect(subjects(await client.server.commits.between(through, forced))).toEqual(["unknown-end"]);
    expect(subjects(await client.server.commits.between(forced, through))).toEqual(["Third", "unknown-start"]);
  });
}
