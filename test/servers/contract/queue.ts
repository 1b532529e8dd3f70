import { expect, test } from "vitest";
import { present } from "../client.ts";
import type { Stage } from "./stage.ts";

const NO_SUCH_ID = 999_999;

export function queueContract(stage: Stage) {
  test("follows an item to its result, and gives its build as the outcome once that has been reported", async () => {
    const { farm, server, build, checkpoint } = stage();
    const scripted = await farm.start("linux");
    const { id, queueId, builderId } = await build("linux", scripted.number);
    const before = await checkpoint();
    expect(await server.queue.items([queueId, NO_SUCH_ID])).toEqual([
      { id: queueId, builderId, submittedAt: expect.closeTo(Date.now(), -6), isTaken: true },
    ]);

    await scripted.end("failure");
    await expect.poll(() => server.queue.items([queueId])).toMatchObject([{ result: "failure" }]);
    const item = present((await server.queue.items([queueId]))[0]);
    expect(await server.queue.outcomeOf(item, before)).toBeUndefined();
    expect(await server.queue.outcomeOf(item, await checkpoint())).toMatchObject({
      type: "built",
      run: { build: { id } },
    });
  });

  test("lists the items that wait, and cancels them", async () => {
    const { farm, server, force, builder } = stage();
    for (const branch of ["a", "b", "c"]) await farm.push({ branch });
    const busy = [await farm.start("queue"), await farm.start("linux")];
    const waiting = [
      await force("linux", { branch: "a" }),
      await force("linux", { branch: "b" }),
      await force("queue", { branch: "c" }),
    ];
    const ids = async (limit: number, builderId?: number) =>
      (await server.queue.waiting(limit, builderId)).map(({ id }) => id);
    expect(await ids(10)).toEqual(waiting);
    expect(await ids(2)).toEqual(waiting.slice(0, 2));
    expect(await ids(10, (await builder("queue")).id)).toEqual(waiting.slice(2));
    expect(await server.queue.items(waiting)).toMatchObject(waiting.map(() => ({ isTaken: false })));

    for (const id of waiting) await server.queue.cancel(id, "alice: not needed");
    await expect.poll(() => server.queue.items(waiting)).toMatchObject(waiting.map(() => ({ result: "cancelled" })));
    expect(await ids(10)).toEqual([]);
    for (const build of busy) await build.end("success");
  });
}
