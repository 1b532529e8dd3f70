import { expect, test } from "vitest";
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
    const builds = await server.buildsOfBuilder((await builder("results")).id, NO_SUCH_ID, 10);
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
      requestId: expect.any(Number),
      url: `${PUBLIC_URL}#/builders/${builderId}/builds/1`,
      startedAt: expect.closeTo(Date.now(), -6),
    });
    expect(await server.newestBuild()).toEqual(running);
    expect(await server.runningBuilds()).toEqual([running]);
    const [request] = await server.requestsById([running.requestId, NO_SUCH_ID]);
    expect(request).toEqual({
      id: running.requestId,
      builderId,
      submittedAt: expect.closeTo(Date.now(), -6),
      isClaimed: true,
    });

    await scripted.end("failure");
    expect(await server.runningBuilds()).toEqual([]);
    expect((await build("running", 1)).end?.at).toBeGreaterThanOrEqual(running.startedAt);
    await expect.poll(() => server.requestsById([running.requestId])).toMatchObject([{ result: "failure" }]);
  });

  test("finds builds by range, id and number", async () => {
    const { farm, server, build } = stage();
    await farm.finish("paging", "success", "success", "success", "success");
    const [second, third, fourth] = [await build("paging", 2), await build("paging", 3), await build("paging", 4)];
    expect(await server.buildsFrom(second.id, 2)).toEqual([second, third]);
    expect(await server.buildsFrom(fourth.id + 1, 2)).toEqual([]);
    expect(await server.buildsOfBuilder(third.builderId, third.id, 2)).toEqual([third, second]);
    expect(await server.buildByNumber(third.builderId, 5)).toBeUndefined();

    const unknownIds = Array.from({ length: 250 }, (_, index) => NO_SUCH_ID + index);
    const found = await server.buildsById([fourth.id, ...unknownIds, second.id]);
    expect(found.toSorted((a, b) => a.id - b.id)).toEqual([second, fourth]);
  });

  test("gives a retried request a second build", async () => {
    const { farm, server, build } = stage();
    await farm.finish("retried", "retry", "success");
    const builds = await server.buildsOfRequest((await build("retried", 1)).requestId);
    expect(builds.map(({ number, end }) => [number, end?.result])).toEqual([
      [1, "retry"],
      [2, "success"],
    ]);
    expect(await server.buildsOfRequest(NO_SUCH_ID)).toEqual([]);
  });

  test("tells what a request asked for, and leaves out one it does not know", async () => {
    const { farm, server, build } = stage();
    const scripted = await farm.start("linux", { branch: "release/1.0" });
    await scripted.end("success");
    const { requestId } = await build("linux", scripted.number);
    const origins = await server.origins([requestId, NO_SUCH_ID]);
    expect([...origins.keys()]).toEqual([requestId]);
    expect(present(origins.get(requestId))).toMatchObject({
      isScheduled: true,
      sources: [{ codebase: "", branch: "release/1.0", revision: scripted.revision, hasPatch: false }],
    });
  });
}
