import { expect, test } from "vitest";
import type { Result } from "../../../src/model/result.ts";
import type { HistoryQuery } from "../../../src/servers/build-server.ts";
import type { Stage, Traits } from "./stage.ts";

const NO_SUCH_ID = 999_999;

export function readingContract(stage: Stage, traits: Traits) {
  test("tells what it is, and where people see it", async () => {
    expect(await stage().server.about()).toEqual(traits.about);
  });

  test("lists builders with their tags", async () => {
    const { farm, builder } = stage();
    await farm.finish("gcc 13/é", "success");
    const gcc = await builder("gcc 13/é");
    expect({ ...gcc, tags: gcc.tags.toSorted() }).toMatchObject({ tags: traits.tags, isConfigured: true });
  });

  test("gives each result with its cause, newest first", async () => {
    const { farm, server, builder } = stage();
    const endings = Object.entries(traits.causes);
    await farm.finish("results", ...endings.map(([result]) => result as Result));
    const builds = (await server.history([(await builder("results")).id], { limit: 10 })).map(({ build }) => build);
    expect(builds.map(({ number, end }) => [number, end?.result, end?.cause])).toEqual(
      endings.map(([result, cause], index) => [index + 1, result, expect.stringMatching(cause)]).reverse(),
    );
  });

  test("shows a build as running until it ends", async () => {
    const { farm, server, builder, build } = stage();
    const scripted = await farm.start("running");
    const builderId = (await builder("running")).id;
    const running = await build("running", 1);
    expect(running).toEqual({
      id: expect.anything(),
      builderId,
      number: 1,
      queueId: expect.any(Number),
      url: traits.urlOf(running),
      startedAt: expect.closeTo(Date.now(), -6),
    });
    expect((await server.start()).running).toMatchObject([{ build: running }]);
    expect(await server.running(builderId)).toEqual([running]);

    await scripted.end("failure");
    expect(await server.running(builderId)).toEqual([]);
    expect((await build("running", 1)).end?.at).toBeGreaterThanOrEqual(running.startedAt);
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
    expect(await server.buildsSince(before)).toEqual(page);
    expect(await server.buildsSince({ ...before, cursor: Object(page).cursor })).toMatchObject({ runs: [] });
    expect(await server.buildsSince({ ...before, cursor: "another server's" })).toBe("reset");
  });

  test("says which of the builds that were running it no longer has", async () => {
    const { farm, server, build, originOf, checkpoint } = stage();
    await farm.finish("linux", "success");
    const model = await build("linux", 1);
    const origin = await originOf(model);
    const lost = Array.from({ length: 250 }, (_, index) => ({ build: { ...model, id: NO_SUCH_ID + index }, origin }));
    const page = await server.buildsSince({
      ...(await checkpoint()),
      running: { get: () => undefined, all: () => lost },
    });
    expect(page).toMatchObject({ vanishedIds: lost.map(({ build }) => build.id) });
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
