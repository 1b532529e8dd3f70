import { expect, test } from "vitest";
import { RefusedError } from "../../../src/servers/errors.ts";
import { failureOf } from "../client.ts";
import type { Stage, Traits } from "./stage.ts";

export function controlContract(stage: Stage, { keepsReasons }: Traits) {
  test("forces one builder on a branch", async () => {
    const { farm, force, builder, originOfItem, runningBuilds } = stage();
    await farm.finish("linux", "success");
    await farm.push({ branch: "release/3" });
    const queueId = await force("linux", { branch: "release/3" });
    const build = await farm.nextBuild("linux");
    expect(await runningBuilds()).toMatchObject([{ queueId, builderId: (await builder("linux")).id }]);
    await build.end("success");
    expect(await originOfItem("linux", queueId)).toMatchObject({
      isScheduled: false,
      sources: [{ branch: "release/3" }],
    });
  });

  test("refuses a property that the builder does not take, and starts nothing", async () => {
    const { farm, server, force, runningBuilds } = stage();
    await farm.finish("linux", "success");
    const error = await failureOf(force("linux", { properties: new Map([["colour", "red"]]) }));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/(drop the property|Unexpected inputs).*"colour"/);
    expect([...(await server.queue.waiting(10)), ...(await runningBuilds())]).toEqual([]);
  });

  test("stops a build", async () => {
    const { farm, server, build } = stage();
    const { number } = await farm.start("stopped");
    await server.control.stop(await build("stopped", number), "alice: wrong branch (sorry)");
    await expect
      .poll(async () => (await build("stopped", number)).end)
      .toMatchObject({ result: "cancelled", cause: keepsReasons ? "alice: wrong branch (sorry)" : "" });
  });

  test("rebuilds the same sources", async () => {
    const { farm, server, build, buildsOf, originOf, originOfItem } = stage();
    const scripted = await farm.start("linux");
    await scripted.end("failure");
    const original = await build("linux", scripted.number);
    const queueId = await server.control.rebuild(original);
    await (await farm.nextBuild("linux")).end("success");
    expect((await buildsOf("linux", queueId)).map(({ number }) => Math.sign(number - scripted.number))).toEqual([1]);
    expect(await originOfItem("linux", queueId)).toEqual({ ...(await originOf(original)), isScheduled: false });
  });
}
