import { expect, test } from "vitest";
import type { ScriptedCommit } from "../../support/farm.ts";
import { recordRequests } from "../client.ts";
import type { Stage } from "./stage.ts";

export function commitContract(stage: Stage) {
  /** Two builds, with two commits between them on their branch and one on another. */
  async function twoBuilds({ farm, sourcesOf }: ReturnType<Stage>) {
    const built = async (commit: ScriptedCommit) => {
      const build = await farm.start("blamed", commit);
      await build.end("success");
      return sourcesOf("blamed", build.number);
    };
    const before = await built({ comments: "Before" });
    await farm.push({ comments: "First" });
    await farm.push({ comments: "Elsewhere", branch: "topic" });
    await farm.push({ comments: "Second" });
    const through = await built({ comments: "Third" });
    await farm.push({ comments: "Later" });
    return { before, through };
  }
  const subjects = (commits: { subject: string }[]) => commits.map(({ subject }) => subject);

  test("lists recent commits, newest first", async () => {
    const { farm, server } = stage();
    await farm.push({ comments: "Older" });
    const commit = { revision: "c0ffee", branch: "topic", author: "Zoë <zoe@example.org>" };
    await farm.push({ ...commit, comments: "Fix the résumé\n\nAt length." });
    expect(await server.commits.recent(2)).toEqual([
      { ...commit, subject: "Fix the résumé", at: expect.closeTo(Date.now(), -6) },
      expect.objectContaining({ subject: "Older" }),
    ]);
  });

  test("gives the commits of a branch between two builds", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const { between: commitsBetween } = client.server.commits;
    expect(subjects(await commitsBetween(before, through, 10))).toEqual(["Third", "Second", "First"]);
    expect(subjects(await commitsBetween(before, through, 2))).toEqual(["Third", "Second"]);
    expect(subjects(await commitsBetween([], through, 10))).toEqual(["Third"]);
    expect(await commitsBetween(through, through, 10)).toEqual([]);
    expect(await commitsBetween(through, before, 10)).toEqual([]);
  });

  test("asks once when many builders raise the same question", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const requests = recordRequests();
    await Promise.all(Array.from({ length: 50 }, () => client.server.commits.between(before, through, 10)));
    expect(requests).toHaveLength(3);
  });

  test("asks nothing about commits that it saw live", async () => {
    const client = stage();
    await client.listen();
    const { before, through } = await twoBuilds(client);
    const builds = () => client.events.filter((event) => event.type === "builds-changed");
    await expect.poll(builds).toHaveLength(4);
    const requests = recordRequests();
    expect(subjects(await client.server.commits.between(before, through, 10))).toEqual(["Third", "Second", "First"]);
    expect(requests).toEqual([]);
  });

  test("a build forced at no revision has no commits, and places none", async () => {
    const client = stage();
    const { through } = await twoBuilds(client);
    const queueId = await client.force("blamed", { branch: "main" });
    await (await client.farm.nextBuild("blamed")).end("success");
    const { sources } = await client.originOfItem("blamed", queueId);
    expect(await client.server.commits.between(through, sources, 10)).toEqual([]);
    expect(subjects(await client.server.commits.between(sources, through, 10))).toEqual(["Third"]);
  });
}
