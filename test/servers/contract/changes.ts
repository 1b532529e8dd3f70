import { expect, test } from "vitest";
import { RefusedError } from "../../../src/servers/errors.ts";
import { failureOf, present, recordRequests } from "../client.ts";
import type { EvidenceStage } from "./evidence-stage.ts";

export function changeContract(stage: EvidenceStage) {
  test("tells of commits, tags and pull requests live as REST does, oldest first", async () => {
    const { farm, server, events, listen } = stage();
    await farm.push();
    const { id } = present(await server.newestChange());
    await listen();
    const revlink = "https://git.example.org/app/commit/1";
    await farm.push({ comments: "Fix it\n\nAt length.", revlink });
    await farm.push({ branch: "v1.0", category: "tag", revlink: "javascript:alert(1)" });
    await farm.push({ branch: "refs/pull/7/merge", category: "pull" });

    const changes = await server.changesAfter(id, 10);
    expect(changes).toMatchObject([
      { id: id + 1, kind: "commit", url: revlink, commit: { branch: "main", subject: "Fix it" } },
      { id: id + 2, kind: "tag", url: "", commit: { branch: "v1.0" } },
      { id: id + 3, kind: "pull-request", url: "", commit: { branch: "refs/pull/7/merge" } },
    ]);
    expect(await server.changesAfter(id, 2)).toEqual(changes.slice(0, 2));
    expect(await server.changesAfter(id + 3, 10)).toEqual([]);
    expect(await server.newestChange()).toEqual(changes[2]);
    await expect.poll(() => events.slice(1)).toEqual(changes.map((change) => ({ type: "change", change })));
  });

  test("finds a change by its hash, and prefers the commit to a later tag of it", async () => {
    const { farm, server } = stage();
    const revision = await farm.push({ comments: "Wanted" });
    await farm.push({ revision, branch: "v2.0", category: "tag" });
    await farm.push({ revision: "12345678" });
    const wanted = { kind: "commit", commit: { revision, subject: "Wanted" } };
    expect(await server.findChange(revision)).toMatchObject(wanted);
    const requests = recordRequests();
    expect(await server.findChange(revision.slice(0, 7).toUpperCase())).toMatchObject(wanted);
    expect(requests).toHaveLength(1);
    expect(await server.findChange("12345678")).toMatchObject({ commit: { revision: "12345678" } });
    for (const other of [revision.slice(0, 6), "1234567", ""]) expect(await server.findChange(other)).toBeUndefined();
  });

  test("a merge request filed under a branch is not among that branch's commits", async () => {
    const { farm, server, built, originOf } = stage();
    const before = await originOf((await built("success")).requestId);
    await farm.push({ category: "merge_request", comments: "Proposed" });
    const through = await originOf((await built("failure", { commit: { comments: "Landed" } })).requestId);
    expect(await server.commitsBetween(before.sources, through.sources, 10)).toMatchObject([{ subject: "Landed" }]);
  });

  test("a try build belongs to its patch's author, and a pull request's to its own", async () => {
    const { farm, server, built } = stage();
    const revision = await farm.push({ author: "Ada <ada@example.org>" });
    const tried = await built("failure", { commit: { revision, patch: true, author: "Bo <bo@example.org>" } });
    const pulled = await built("failure", { commit: { branch: "refs/pull/8/merge", author: "cy" } });
    const unsigned = await built("failure", { commit: { revision, patch: true, author: "" } });
    const requests = recordRequests();
    expect(await server.ownersOf(tried)).toEqual(["Bo <bo@example.org>"]);
    expect(await server.ownersOf(pulled)).toEqual(["cy"]);
    expect(requests).toHaveLength(2);
    expect(await server.ownersOf(unsigned)).toEqual([]);
  });

  test.each([undefined, "polled", "Polled.git"])("makes the poller look, given %s", async (repository) => {
    const { farm, server } = stage();
    await farm.commitUnseen(`Found for ${repository}`);
    await server.poll(repository);
    await expect.poll(server.newestChange).toMatchObject({ commit: { subject: `Found for ${repository}` } });
  });

  test("names the pollers when asked for one that it does not have", async () => {
    const error = await failureOf(stage().server.poll("olled"));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/^The master has no such poller\. It has \S+\/polled\.git\.$/);
  });
}
