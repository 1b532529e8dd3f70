import { expect, test } from "vitest";
import { source } from "../../../model/sources.ts";
import { recordRequests } from "../../client.ts";
import { BETWEEN, subjects, twoBuilds } from "../../contract/commits.ts";
import type { Stage } from "./stage.ts";

export function revisionContract(stage: Stage) {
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
