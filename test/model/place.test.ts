import { expect, test } from "vitest";
import { locate as locateOrigin } from "../../src/model/place.ts";
import { source } from "./sources.ts";

const on = (branches: Record<string, string>) =>
  Object.entries(branches).map(([codebase, branch]) => source({ codebase, branch }));
const locate = (sources, lanes, defaultBranch?) => locateOrigin({ sources, isScheduled: false }, lanes, defaultBranch);
const laneOf = (sources, others = []) => ({ place: locate(sources, others).place, head: sources });
const laneOn = (branches: Record<string, string>) => laneOf(on(branches));
const from = (repository: string, branch = "main") => [source({ repository, branch })];

test.each([
  ["https://github.com/acme/app", "git@github.com:acme/app.git"],
  ["https://github.com/Acme/App.git/", "ssh://git@mirror.example.org:29418/acme/app"],
  ["/srv/git/app/.git", "git://git.example.org/app.git"],
  ["https://github.com/acme/app", ""],
])("%s and %s share a lane", (one, other) => {
  const lane = laneOf(from(one));
  expect(locate(from(other), [lane]).lane).toBe(lane);
});

test("a second repository has a lane of its own, and a build that names neither has none", () => {
  const app = laneOf(from("https://git.example.org/acme/app"));
  const lib = laneOf(from("https://git.example.org/acme/lib.git"), [app]);
  const fork = laneOf(from("https://git.example.org/eve/app"), [lib, app]);
  expect([app, lib, fork].map(({ place }) => place.label)).toEqual(["main", "lib:main", "eve/app:main"]);
  expect(locate(lib.head, [app, lib])).toEqual({ place: lib.place, lane: lib });
  expect(locate(from(""), [app, lib])).toMatchObject({ isAmbiguous: true });
});

test("a build with no branch joins its builder's only lane, and a scheduler names a lane that was only forced", () => {
  const [release, topic, pull, forced] = ["3.13", "topic", "refs/pull/7/head", ""].map((name) => laneOn({ "": name }));
  expect(locate(on({ "": "" }), [pull, release]).lane).toBe(release);
  expect(locate(on({ "": "" }), [topic, release]).lane).toBeUndefined();
  const scheduled = { sources: on({ "": "3.13" }), isScheduled: true };
  expect(locateOrigin(scheduled, [forced]).lane).toBe(forced);
  expect(locateOrigin(scheduled, [{ ...forced, lastScheduled: 1 }]).lane).toBeUndefined();
});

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
