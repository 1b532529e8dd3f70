import { expect, test } from "vitest";
import type { CommitList } from "../../../src/model/revisions.ts";
import type { ScriptedCommit } from "../../support/farm.ts";
import { recordRequests } from "../client.ts";
import type { Stage } from "./stage.ts";

/** Two builds, with two commits between them on their branch and one on another. */
export async function twoBuilds({ farm, sourcesOf }: ReturnType<Stage>) {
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

export const subjects = ({ commits, gap }: CommitList) => [...commits.map(({ subject }) => subject), gap ?? "whole"];
export const BETWEEN = ["Third", "Second", "First", "whole"];

export function commitContract(stage: Stage) {
  test("lists recent commits, newest first", async () => {
    const { farm, server } = stage();
    await farm.push({ comments: "Older" });
    const commit = { revision: "c0ffee", branch: "main", author: "Zoë <zoe@example.org>" };
    await farm.push({ ...commit, comments: "Fix the résumé\n\nAt length." });
    expect((await server.commits.recent(2)).map((change) => change.commit)).toMatchObject([
      { ...commit, subject: "Fix the résumé", at: expect.closeTo(Date.now(), -6) },
      expect.objectContaining({ subject: "Older" }),
    ]);
  });

  test("gives the commits of a branch between two builds", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const { commits } = client.server;
    const stranger = { ...before, id: undefined, revision: "f".repeat(40) };

    expect(subjects(await commits.between(before, through))).toEqual(BETWEEN);
    expect(subjects(await commits.between(through, through))).toEqual(["whole"]);
    expect(subjects(await commits.between(through, before))).toEqual(["out-of-order"]);
    expect((await commits.between(stranger, through)).gap).toBe("unknown-start");
    expect(subjects(await commits.between(before, stranger))).toEqual(["unknown-end"]);
    const orders = [
      commits.isOlder(before, through),
      commits.isOlder(through, before),
      commits.isOlder(stranger, through),
    ];
    expect(await Promise.all(orders)).toEqual([true, false, undefined]);
    expect((await commits.upTo(through)).slice(0, 4).map(({ subject }) => subject)).toEqual([
      "Third",
      "Second",
      "First",
      "Before",
    ]);
  });

  test("asks once when many builders raise the same question", async () => {
    const client = stage();
    const { before, through } = await twoBuilds(client);
    const requests = recordRequests();
    await Promise.all(Array.from({ length: 50 }, () => client.server.commits.between(before, through)));
    expect(requests.length).toBeOneOf([1, 2, 3]);
  });

  test("gives the changes since a cursor, oldest first, and finds one by the start of its hash", async () => {
    const { farm, server } = stage();
    await farm.push();
    const before = await server.commits.changesSince(undefined, 10);
    const revision = "0ddba11".padEnd(40, "0");
    await farm.push({ comments: "First", revision });
    await farm.push({ comments: "Second" });

    const { changes, cursor } = await server.commits.changesSince(before.cursor, 10);
    expect([before.changes, changes]).toMatchObject([
      [],
      [{ commit: { subject: "First" } }, { commit: { subject: "Second" } }],
    ]);
    expect(await server.commits.changesSince(cursor, 10)).toEqual({ changes: [], cursor });
    expect(await server.commits.find("0ddba11")).toEqual(changes[0]);
    expect(await server.commits.find("0ddba12")).toBeUndefined();
  });
}
