import { expect, test } from "vitest";
import { type SceneOptions, startScene } from "../support/scene.ts";
import { ordersTo, requestedOf } from "./support.ts";

const NOT_ALLOWED = /^You are not allowed to use /;
const NOT_OPERATOR = /^Only a channel operator/;
const member = { isOperator: false };

test("by default nobody may change a master or move the bot, not even an operator", async () => {
  const { farm, answer } = await startScene({ authz: {} });
  const orders = ["force linux", "rebuild linux", "stop linux", "cancel linux", "pause w1", "unpause w1"];
  for (const text of [...orders, "shutdown check", "join #a", "leave #dev", "FORCE! linux"]) {
    expect(await answer(text)).toMatch(NOT_ALLOWED);
  }
  expect(ordersTo(farm)).toEqual([]);
  expect(await answer("status linux", member)).toMatch(/^linux is idle/);
});

test.each<[SceneOptions["authz"], string[]]>([
  [{ "": false }, []],
  [{ "!": true }, ["version", "status", "force", "stop"]],
  [{ "!": ["bob"], "": ["alice"] }, ["version", "status"]],
  [{ "": false, version: true, force: ["alice"] }, ["version", "force"]],
  [{ "!": true, stop: false, status: ["bob"] }, ["version", "force"]],
  [{ "*": false, "": true, "!": true }, []],
  [{ "*": ["alice"], "": false, "!": false }, ["version", "status", "force", "stop"]],
  [{ "*": false, stop: true }, ["stop"]],
  [{ "*": true, force: ["bob"] }, ["version", "status", "stop"]],
])("with authz %j, alice may use %j", async (authz, expected) => {
  const { answer } = await startScene({ authz });
  const allowed: string[] = [];
  for (const text of ["version", "status linux", "force linux", "stop mac"]) {
    if (!NOT_ALLOWED.test(await answer(text))) allowed.push(text.replace(/ .*/, ""));
  }
  expect(allowed).toEqual(expected);
});

test("somebody who is refused learns nothing of the builders", async () => {
  const { answer } = await startScene({ authz: { "*": false } });
  expect(await answer("force linx")).toBe(await answer("force linux"));
  expect(await answer("status linx")).toBe(await answer("status linux"));
});

test("an entry that is limited to builders holds for those alone, however they are named", async () => {
  const { farm, other, answer } = await startScene({
    farm: { builders: ["docs-en", "linux", "docs-en extra", "release"] },
    otherFarm: { builders: ["release"] },
    authz: { "!": { people: ["alice"], builders: ["docs-??", "other/release"] } },
  });
  const refused = ["linux", "lin*", "--builder=linux docs-en", '"docs-en extra"', "main/release", "release"];
  for (const typed of refused) {
    expect(await answer(`force ${typed}`)).toBe(
      "You are not allowed to use force on that, only on docs-??, other/release.",
    );
  }
  expect(await answer("force docs-en", { from: "bob" })).toMatch(NOT_ALLOWED);
  expect(await answer("shutdown now main")).toMatch(NOT_ALLOWED);
  await answer("force DOCS-EN");
  await answer("force other/release");
  expect([requestedOf(farm), requestedOf(other)]).toEqual([["docs-en"], ["release"]]);
});

test("with such an entry, a worker may be paused only if it serves nothing else", async () => {
  const { answer } = await startScene({
    farm: { workers: ["shared", "own"], builders: ["docs", { name: "linux", workers: ["shared"] }] },
    authz: { pause: { people: true, builders: ["docs"] } },
  });
  expect(await answer("pause shared")).toMatch(NOT_ALLOWED);
  expect(await answer("pause own")).toMatch(/^Paused worker own/);
});

test("with such an entry, mute cannot reach further by a glob or by naming nothing", async () => {
  const { answer } = await startScene({ authz: { mute: { people: ["alice"], builders: ["linux"] } } });
  for (const text of ["mute", "mute all", "mute *", "mute for 2h"]) expect(await answer(text)).toMatch(NOT_ALLOWED);
  expect(await answer("mute linux", member)).toMatch(/^Muted linux/);
});

test("only an operator changes what a channel hears, but anybody may look, watch, or change a private chat", async () => {
  const { answer } = await startScene({ authz: {}, notifyEvents: ["problem"] });
  for (const text of ["notify on", "notify off", "notify off-quiet", "mute", "unmute"]) {
    expect(await answer(text, member)).toMatch(NOT_OPERATOR);
  }
  expect(await answer("notify list", member)).toBe("Events told here: problem.");
  expect(await answer("mutes", member)).toBe("Nothing is muted here.");
  expect(await answer("watch linux", member)).toBe("linux is not building now.");
  expect(await answer("notify on worker", { ...member, in: "alice" })).toBe("Events told here: worker.");
  expect(await answer("notify off")).toBe("No events are told here.");
});

test.each<[SceneOptions["authz"], boolean, RegExp]>([
  [{ notify: ["alice"] }, false, /^Events told/],
  [{ notify: true }, false, /^Events told/],
  [{ "*": ["alice"] }, false, /^Events told/],
  [{ "*": true }, false, NOT_OPERATOR],
  [{ "": ["alice"] }, false, NOT_OPERATOR],
  [{ notify: ["bob"] }, true, NOT_ALLOWED],
])("with authz %j and operator status %s, notify on gives %s", async (authz, isOperator, expected) => {
  const { answer } = await startScene({ authz });
  expect(await answer("notify on", { isOperator })).toMatch(expected);
});
