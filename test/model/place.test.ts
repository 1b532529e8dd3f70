import { expect, test } from "vitest";
import { locate } from "../../src/model/place.ts";
import { source } from "./sources.ts";

const on = (branches: Record<string, string>) =>
  Object.entries(branches).map(([codebase, branch]) => source({ codebase, branch }));
const laneOn = (branches: Record<string, string>) => locate(on(branches), []);

test("with several codebases, a lane is one set of branches, in whatever order they come", () => {
  const lanes = [laneOn({ app: "main", lib: "dev" }), laneOn({ app: "dev", lib: "main" })];
  expect(lanes.map(({ place }) => place.label)).toEqual(["app:main lib:dev", "app:dev lib:main"]);
  expect(locate(on({ lib: "main", app: "dev" }), lanes).lane).toBe(lanes[1]);
  expect(locate(on({ app: "dev", lib: "dev" }), lanes).lane).toBeUndefined();
  expect(locate(on({ app: "main", docs: "dev" }), lanes).lane).toBeUndefined();
});

test("a codebase with no branch falls into its mainline, and never into another branch", () => {
  const lanes = [laneOn({ app: "release", lib: "dev" }), laneOn({ app: "trunk", lib: "dev" })];
  expect(locate(on({ app: "", lib: "dev" }), lanes)).toEqual({ place: lanes[1]?.place, lane: lanes[1] });
  expect(locate(on({ app: "release", lib: "" }), lanes).lane).toBeUndefined();
});

test("main and master are two lanes, and no branch means the one built last", () => {
  const lanes = [laneOn({ "": "master" }), laneOn({ "": "main" })];
  expect(locate(on({ "": "main" }), lanes).lane).toBe(lanes[1]);
  expect(locate(on({ "": "" }), lanes).lane).toBe(lanes[0]);
});

test("a build with no sources is on the default branch", () => {
  expect(locate([], [], "develop").place).toEqual({ label: "develop", branches: ["develop"], isTry: false });
});

test("one codebase's pull request or patch makes a try build, and only the pull request has a lane", () => {
  const [mainline, pull] = [laneOn({ app: "main", lib: "main" }), laneOn({ app: "main", lib: "refs/pull/7/head" })];
  expect(locate(on({ app: "main", lib: "refs/pull/7/head" }), [mainline, pull]).lane).toBe(pull);
  expect(pull.place.isTry).toBe(true);
  const patched = locate([source({ codebase: "app" }), source({ codebase: "lib", hasPatch: true })], [mainline]);
  expect([patched.place.isTry, patched.lane]).toEqual([true, undefined]);
  expect(laneOn({ "": "fix/refs/pull/7" }).place.isTry).toBe(false);
});
