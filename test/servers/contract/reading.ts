import { expect, test } from "vitest";
import type { HistoryQuery } from "../../../src/servers/build-server.ts";
import { present } from "../client.ts";
import { PUBLIC_URL, type Stage } from "./stage.ts";

const NO_SUCH_ID = 999_999;

export function readingContract(stage: Stage) {
  test("tells its version and public address", async () => {
    expect(await stage().server.about()).toEqual({
      product: "Buildbot",
      homePage: "https://buildbot.net/",
      version: expect.stringMatching(/^\d+\.\d+/),
      publicUrl: PUBLIC_URL,
    });
  });

  test("lists builders and workers", async () => {
    const { builder, worker } = stage();
    const gcc = await builder("gcc 13/é");
    expect({ ...gcc, tags: gcc.tags.toSorted() }).toMatchObject({ tags: ["compiler", "slow"], isConfigured: true });
    expect(await worker("spare")).toEqual({
      id: expect.any(Number),
      name: "spare",
      isConfigured: true,
      isConnected: true,
      isPaused: false,
      builderIds: [gcc.id],
    });
  });

  test("gives each result with its cause, newest first", async () => {
    const { farm, server, builder } = stage();
    await farm.finish("results", "success", "warnings", "failure", "exception", "cancelled", "skipped");
    const builds = (await server.history([(await builder("results")).id], { limit: 10 })).map(({ build }) => build);
    expect(builds.map(({ number, end }) => [number, end?.result, end?.cause])).toEqual([
      [6, "skipped", ""],
      [5, "cancelled", ""],
      [4, "exception", expect.stringMatching(/^(make )?test hit an exception$/)],
      [3, "failure", expect.stringMatching(/^(make )?test failed$/)],
      [2, "warnings", expect.stringMatching(/^(make )?test had warnings$/)],
      [1, "success", ""],
    ]);
  });

  test("shows a build as running until it ends", async () => {
    const { farm, server, builder, build } = stage();
    const scripted = await farm.start("running");
    const builderId = (await builder("running")).id;
    const running = await build("running", 1);
    expect(running).toEqual({
      id: expect.any(Number),
      builderId,
      number: 1,
      queueId: expect.any(Number),
      url: `${PUBLIC_URL}#/builders/${builderId}/builds/1`,
      startedAt: expect.closeTo(Date.now(), -6),
    });
    expect((await server.start()).running).toMatchObject([{ build: running }]);
    expect(await server.running(builderId)).toEqual([running]);
    const [request] = await server.queue.items([running.queueId, NO_SUCH_ID]);
    expect(request).toEqual({
      id: running.queueId,
      builderId,
      submittedAt: expect.closeTo(Date.now(), -6),
      isTaken: true,
    });

    await scripted.end("failure");
    expect(await server.running(builderId)).toEqual([]);
    expect((await build("running", 1)).end?.at).toBeGreaterThanOrEqual(running.startedAt);
    await expect.poll(() => server.queue.items([running.queueId])).toMatchObject([{ result: "failure" }]);
  });

  test("reports each start and finish since a cursor once, in order, and keeps history apart from them", async () => {
    const { farm, server, build, checkpoint } = stage();
    await farm.finish("paging", "success", "success", "success");
    const before = await checkpoint();
    await farm.finish("paging", "failure");
    const [second, third, fourth] = [await build("paging", 2), await build("paging", 3), await build("paging", 4)];
    const history = async (query: HistoryQuery) =>
      (await server.history([third.builderId], query)).map((run) => run.build);
    expect(await history({ limit: 2 })).toEqual([fourth, third]);
    expect(await history({ limit: 2, passedBy: before.cursor })).toEqual([third, second]);
    expect(await history({ limit: 1, belowNumber: 3 })).toEqual([second]);
    expect(await server.build(third.builderId, 5)).toBeUndefined();

    const page = await server.buildsSince(before);
    expect(page).toMatchObject({
      runs: [{ build: { number: 4 } }, { build: fourth }],
      vanishedIds: [],
      hasMore: false,
    });
    expect(await server.buildsSince({ ...before, cursor: Object(page).cursor })).toMatchObject({ runs: [] });
    expect(await server.buildsSince({ ...before, cursor: "another server's" })).toBe("reset");
  });

  test("says which of the builds that were running it no longer has", async () => {
    const { server, build, originOf, checkpoint } = stage();
    const model = await build("paging", 1);
    const origin = await originOf(model);
    const lost = Array.from({ length: 250 }, (_, index) => ({ build: { ...model, id: NO_SUCH_ID + index }, origin }));
    const page = await server.buildsSince({
      ...(await checkpoint()),
      running: { get: () => undefined, all: () => lost },
    });
    expect(page).toMatchObject({ vanishedIds: lost.map(({ build }) => build.id) });
  });

  test("gives a retried queue item a second build, which is its outcome once that has been reported", async () => {
    const { farm, server, build, checkpoint } = stage();
    const before = await checkpoint();
    await farm.finish("retried", "retry", "success");
    const { queueId } = await build("retried", 1);
    await expect.poll(() => server.queue.items([queueId])).toMatchObject([{ result: "success" }]);
    const item = present((await server.queue.items([queueId]))[0]);
    expect(await server.queue.outcomeOf(item, before)).toBeUndefined();
    expect(await server.queue.outcomeOf(item, await checkpoint())).toMatchObject({
      type: "built",
      run: { build: { number: 2, queueId } },
    });
  });

  test("tells what a build was asked to build", async () => {
    const { farm, build, originOf } = stage();
    const scripted = await farm.start("linux", { branch: "release/1.0" });
    await scripted.end("success");
    expect(await originOf(await build("linux", scripted.number))).toMatchObject({
      isScheduled: true,
      sources: [{ codebase: "", branch: "release/1.0", revision: scripted.revision, hasPatch: false }],
    });
  });
}
