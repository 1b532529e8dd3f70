import { expect, test } from "vitest";
import { Secret } from "../../../../src/runtime/secret.ts";
import { RefusedError } from "../../../../src/servers/errors.ts";
import { failureOf } from "../../client.ts";
import type { Stage } from "./stage.ts";

export function formContract(stage: Stage) {
  const properties = (values: Record<string, string>) => ({ properties: new Map(Object.entries(values)) });

  /** What the master recorded for a request, read behind the back of the client under test. */
  async function recorded(url: string, queueId: number) {
    const read = async (path: string) => JSON.parse(await (await fetch(`${url}api/v2/${path}`)).text());
    const { buildsetid } = (await read(`buildrequests/${queueId}`)).buildrequests[0];
    const sourced: Record<string, unknown[]> = (await read(`buildsets/${buildsetid}/properties`)).properties[0];
    return {
      reason: (await read(`buildsets/${buildsetid}`)).buildsets[0].reason,
      properties: Object.fromEntries(Object.entries(sourced).map(([name, [value]]) => [name, value])),
    };
  }

  test("builds exactly one builder, from the source and for the reason given", async () => {
    const { farm, server, force, builder, originOfItem, runningBuilds } = stage();
    const reason = `alice: 100% "sure" it's %(owner)s %s naïve 日本 🎉`;
    const source = { branch: "release/2", revision: "abc123", project: "tools" };
    const queueId = await force("linux", { reason, ...source });
    const build = await farm.nextBuild("linux");
    expect(await runningBuilds()).toMatchObject([{ queueId, builderId: (await builder("linux")).id }]);
    expect(await server.queue.waiting(10)).toEqual([]);
    await build.end("success");
    expect(await originOfItem("linux", queueId)).toMatchObject({ isScheduled: false, sources: [source] });
    expect((await recorded(farm.url, queueId)).reason).toContain(reason);
  });

  test("gives each property the type that the form wants", async () => {
    const { farm, force } = stage();
    const given = {
      target: "docs",
      clean: "yes",
      size: "large",
      jobs: "8",
      site: "lab",
      colour: "red",
      shape: "round",
    };
    const queueId = await force("tuned", properties(given));
    await (await farm.nextBuild("tuned")).end("success");
    expect((await recorded(farm.url, queueId)).properties).toMatchObject({ ...given, clean: true, jobs: 8 });
  });

  test("sets the branch of one codebase", async () => {
    const { farm, force, originOfItem } = stage();
    const queueId = await force("split", { codebase: "lib", branch: "next" });
    await (await farm.nextBuild("split")).end("success");
    expect((await originOfItem("split", queueId)).sources).toMatchObject([
      { codebase: "app", branch: "" },
      { codebase: "lib", branch: "next" },
    ]);
  });

  test.for([
    ["tuned", properties({ a: "1", b: "2", targt: "3" }), /It takes 2 of any name.*target, clean.*Did you mean target/],
    ["tuned", properties({ owner: "bob" }), /would drop the property "owner"/],
    ["tuned", properties({ site: "home" }), /only "lab" for site/],
    ["tuned", properties({ clean: "perhaps" }), /true or false for clean/],
    ["tuned", properties({ jobs: "many" }), /a whole number for jobs/],
    ["tuned", properties({ size: "huge" }), /one of small, large for size/],
    ["tuned", properties({ "no;good": "1" }), /^The master refused: p1: bad property name/],
    ["linux", { codebase: "lib" }, /no codebase "lib"/],
    ["split", { branch: "next" }, /needs to be told the codebase. It has app, lib/],
  ] as const)("refuses what the form of %s would not take: %$", async ([name, order, message]) => {
    const { server, force, runningBuilds } = stage();
    const error = await failureOf(force(name, order));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(message);
    expect([...(await server.queue.waiting(10)), ...(await runningBuilds())]).toEqual([]);
  });

  test("forces a builder that has no form through the extension", async () => {
    const { farm, force, originOfItem } = stage();
    const queueId = await force("formless", {
      branch: "next",
      reason: "alice: é 5%",
      ...properties({ colour: "red" }),
    });
    await (await farm.nextBuild("formless")).end("success");
    expect(await originOfItem("formless", queueId)).toMatchObject({
      isScheduled: false,
      sources: [{ branch: "next" }],
    });
    expect(await recorded(farm.url, queueId)).toMatchObject({
      reason: expect.stringContaining("alice: é 5%"),
      properties: { colour: "red" },
    });
  });

  test("says what to install when the extension is not configured", async () => {
    const { server, force } = stage({ extensionSecret: undefined });
    for (const error of [await failureOf(force("formless")), await failureOf(server.admin.shutdown("check"))]) {
      expect(error).toBeInstanceOf(RefusedError);
      expect(error.message).toMatch(/buildcrier_extension\.py.*extensionSecret.*docs\/extension\.md/);
    }
  });

  test("the extension refuses a wrong secret", async () => {
    const error = await failureOf(stage({ extensionSecret: new Secret("not the right one at all") }).force("formless"));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/^The master's extension refused: .*secret/i);
  });
}
