import { expect, test } from "vitest";
import { readRange } from "../../../../src/servers/commit-ranges.ts";
import { RefusedError } from "../../../../src/servers/errors.ts";
import { failureOf, recordRequests } from "../../client.ts";
import type { EvidenceStage } from "./evidence-stage.ts";

export function changeContract(stage: EvidenceStage) {
  test("tells of commits, tags and pull requests live as REST does, oldest first", async () => {
    const { farm, server, events, listen } = stage();
    await farm.push();
    const { changesSince } = server.commits;
    const id = Number((await changesSince(undefined, 10)).cursor);
    await listen();
    const revlink = "https://git.example.org/app/commit/1";
    await farm.push({ comments: "Fix it\n\nAt length.", revlink });
    await farm.push({ branch: "v1.0", category: "tag", revlink: "javascript:alert(1)" });
    await farm.push({ branch: "refs/pull/7/merge", category: "pull" });

    const { changes, cursor } = await changesSince(id, 10);
    expect(changes).toMatchObject([
      { id: id + 1, kind: "commit", url: revlink, commit: { branch: "main", subject: "Fix it" } },
      { id: id + 2, kind: "tag", url: "", commit: { branch: "v1.0" } },
      { id: id + 3, kind: "pull-request", url: "", commit: { branch: "refs/pull/7/merge" } },
    ]);
    expect(await changesSince(id, 2)).toEqual({ changes: changes.slice(0, 2), cursor: id + 2 });
    for (const from of [cursor, undefined]) expect(await changesSince(from, 10)).toEqual({ changes: [], cursor });
    await expect
      .poll(() => events.slice(1))
      .toEqual([0, 1, 2].map((count) => ({ type: "change", cursor: id + count })));
  });

  test("finds a change by its hash, and prefers the commit to a later tag of it", async () => {
    const { farm, server } = stage();
    const revision = await farm.push({ comments: "Wanted" });
    await farm.push({ revision, branch: "v2.0", category: "tag" });
    await farm.push({ revision: "12345678" });
    const wanted = { kind: "commit", commit: { revision, subject: "Wanted" } };
    expect(await server.commits.find(revision)).toMatchObject(wanted);
    const requests = recordRequests();
    expect(await server.commits.find(revision.slice(0, 7).toUpperCase())).toMatchObject(wanted);
    expect(requests.length).toBeLessThanOrEqual(2);
    expect(await server.commits.find("12345678")).toMatchObject({ commit: { revision: "12345678" } });
    for (const other of [revision.slice(0, 6), "1234567", ""]) expect(await server.commits.find(other)).toBeUndefined();
  });

  test("a merge request filed under a branch is not among that branch's commits", async () => {
    const { farm, server, built, originOf } = stage();
    const before = await originOf(await built("success"));
    await farm.push({ category: "merge_request", comments: "Proposed" });
    const through = await originOf(await built("failure", { commit: { comments: "Landed" } }));
    const { commits } = await readRange(server.commits, { after: before.sources, through: through.sources });
    expect(commits).toMatchObject([{ subject: "Landed" }]);
  });

  test("a try build belongs to its patch's author, and a pull request's to its own", async () => {
    const { farm, server, built } = stage();
    const revision = await farm.push({ author: "Ada <ada@example.org>" });
    const tried = await built("failure", { commit: { revision, patch: true, author: "Bo <bo@example.org>" } });
    const pulled = await built("failure", { commit: { branch: "refs/pull/8/merge", author: "cy" } });
    const unsigned = await built("failure", { commit: { revision, patch: true, author: "" } });
    const requests = recordRequests();
    expect(await server.commits.ownersOf(tried)).toEqual(["Bo <bo@example.org>"]);
    expect(await server.commits.ownersOf(pulled)).toEqual(["cy"]);
    expect(requests).toHaveLength(2);
    expect(await server.commits.ownersOf(unsigned)).toEqual([]);
  });

  test.each([undefined, "polled", "Polled.git"])("makes the poller look, given %s", async (repository) => {
    const { farm, server } = stage();
    await farm.commitUnseen(`Found for ${repository}`);
    await server.admin.poll(repository);
    await expect
      .poll(() => server.commits.recent(1))
      .toMatchObject([{ commit: { subject: `Found for ${repository}` } }]);
  });

  test("names the pollers when asked for one that it does not have", async () => {
    const error = await failureOf(stage().server.admin.poll("olled"));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/^The master has no such poller\. It has \S+\/polled\.git\.$/);
  });
}
