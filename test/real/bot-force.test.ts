import { describe, expect, test } from "vitest";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { startForgetfulProxy } from "./support/forgetful-proxy.ts";
import { closedAfterTest, sharedScene, sharedStage, startScene } from "./support/scene.ts";

const extensionSecret = "a-secret-for-the-extension";
const network = { authz: { "!": true } };

describe.each(BUILDBOT_VERSIONS)("forcing builds on Buildbot %s", (version) => {
  const stage = sharedStage({
    version,
    extensionSecret,
    collapseRequests: true,
    builders: [
      ...[
        "linux",
        "linux-arm",
        "sourced",
        "retried",
        "collapsed",
        "dropped",
        "again",
        "unanswered",
        "Débian 12/arm",
        "2024",
      ],
      { name: "tuned", force: "properties" },
      { name: "multi", force: "codebases" },
      { name: "formless", force: "none" },
      { name: "site", force: "plain+deploy" },
    ],
  });
  const { farm } = stage;
  const scene = sharedScene(stage, { server: { extensionSecret }, network });

  const requests = async () => (await farm.get("buildrequests?order=buildrequestid")).buildrequests;
  const newestBuildset = async () => (await farm.get("buildsets?order=-bsid&limit=1")).buildsets[0];

  /** Whether a start is told depends on whether the master's answer or its event comes first. */
  async function nextResult() {
    const lines = await scene.upTo(/^(?!.* started · )/);
    return lines.at(-1);
  }

  async function finishForced(builder: string) {
    const build = await farm.nextBuild(builder);
    await build.end("success");
    expect(await nextResult()).toMatch(`${builder} #${build.number} completed successfully`);
  }

  test("exactly that builder builds, the master records who asked, and the result is told", async () => {
    const before = (await requests()).length;
    await scene.asks("force build linux it's Ada's fix", /^Forced linux as request \d+\./);
    await (await farm.nextBuild("linux")).end("failure");
    expect(await nextResult()).toMatch(/^linux #1 failed: make test failed · for alice · http/);
    expect(await requests()).toHaveLength(before + 1);
    expect((await newestBuildset()).reason).toContain(`it's Ada's fix (asked by alice in ${scene.channel}`);
  });

  test("branch, revision and project reach the master", async () => {
    await scene.asks(
      "force --branch=release/2 --revision=a87b2c4 --project=app sourced check",
      "Forced sourced release/2 a87b2c4",
    );
    await finishForced("sourced");
    expect((await newestBuildset()).sourcestamps).toMatchObject([
      { branch: "release/2", revision: "a87b2c4", project: "app" },
    ]);
  });

  test("a codebase takes the branch", async () => {
    await scene.asks("force build --codebase=lib --branch=next multi check", "Forced multi next");
    await finishForced("multi");
    const { sourcestamps } = await newestBuildset();
    expect(sourcestamps.filter(({ branch }: { branch: string }) => branch === "next")).toMatchObject([
      { codebase: "lib" },
    ]);
  });

  test("properties reach the build", async () => {
    await scene.asks("force build --props=target=docs,jobs=4,clean=true,colour=red tuned check", "Forced tuned");
    await finishForced("tuned");
    const { builds } = await farm.get("builders/tuned/builds?property=*");
    const { target, jobs, clean, colour } = builds[0].properties;
    expect([target[0], jobs[0], clean[0], colour[0]]).toEqual(["docs", 4, true, "red"]);
  });

  test("what the form would drop, and a target in doubt, are refused", async () => {
    const before = await requests();
    await scene.asks("force --props=a=1,b=2,c=3 tuned check", /target.*clean.*size.*jobs/);
    await scene.asks("force --props=size=huge tuned check", /small.*large/);
    await scene.asks("force --props=colour=red linux check", /colour/);
    await scene.asks("force linux* check", '"linux*" could be any of 2 builders');
    await scene.asks("force linx check", 'No builder "linx". Did you mean linux?');
    expect(await requests()).toEqual(before);
  });

  test("odd names", async () => {
    await scene.asks('force "débian 12/ARM" check', "Forced Débian 12/arm");
    await finishForced("Débian 12/arm");
    await scene.asks("force build 2024 check", "Forced 2024");
    await finishForced("2024");
  });

  test("a retried build is followed to its result", async () => {
    await scene.asks("force retried check", "Forced retried");
    await (await farm.nextBuild("retried")).end("retry");
    expect(await nextResult()).toMatch("retried #1 was interrupted and will be retried");
    await finishForced("retried");
  });

  test("a collapsed request is followed to the build that took its place", async () => {
    const blocker = await farm.start("collapsed");
    await scene.asks("force collapsed check", "Forced collapsed");
    const { builderid } = (await requests()).at(-1);
    await farm.control("forceschedulers/force", "force", { builderid });
    await scene.hears(/^collapsed request \d+ was collapsed into a later one.* for alice/);
    await blocker.end("success");
    await finishForced("collapsed");
  });

  test("a request that is cancelled on the master is told", async () => {
    await farm.start("dropped");
    await scene.asks("force dropped check", "Forced dropped");
    const { buildrequestid } = (await requests()).at(-1);
    await farm.control(`buildrequests/${buildrequestid}`, "cancel");
    await scene.hears(`dropped request ${buildrequestid} was cancelled while it waited · for alice`);
  });

  test("rebuild takes the last build, or a numbered one", async () => {
    await scene.asks("rebuild again", "again has no finished build.");
    const first = await farm.start("again");
    await first.end("success");
    const second = await farm.start("again");
    await second.end("success");
    await expect.poll(() => scene.answerTo("last again")).toEqual([expect.stringMatching(/^again #2 /)]);

    for (const [command, { number, revision }] of [
      ["rebuild again", second] as const,
      ["rebuild again #1", first] as const,
    ]) {
      await scene.asks(command, `Rebuilding again #${number}`);
      await finishForced("again");
      expect((await newestBuildset()).sourcestamps).toMatchObject([{ revision }]);
    }
  });

  test("the extension forces a builder that has no ForceScheduler", async () => {
    await scene.asks("force --branch=next formless check", "Forced formless next");
    await finishForced("formless");
    expect(await newestBuildset()).toMatchObject({
      reason: expect.stringContaining("asked by alice"),
      sourcestamps: [{ branch: "next" }],
    });
  });

  test("of two ForceSchedulers that fit, none is picked in silence", async () => {
    await scene.asks("force site", /Several ForceSchedulers can build site: "deploy", "force".*--scheduler=/);
    await scene.asks("force --scheduler=deplyo site", /no ForceScheduler "deplyo"/);
    await scene.asks("force --scheduler=deploy site", /^Forced site .*through the scheduler deploy/);
    await finishForced("site");
    const withDefault = await startScene(stage, { server: { forceScheduler: "force" }, network });
    await withDefault.asks("force site", /^Forced site .*through the scheduler force/);
    await (await farm.nextBuild("site")).end("success");
    const { builds } = await farm.get("builders/site/builds?property=scheduler&order=number");
    expect(builds.map(({ properties }) => properties.scheduler[0])).toEqual(["deploy", "force"]);
  });

  test("a force whose answer never comes is found on the master, and not sent again", async () => {
    const proxy = closedAfterTest(await startForgetfulProxy(farm.port));
    const waiting = await startScene(stage, { server: { url: proxy.url, useWebSocket: false, timeout: 5 }, network });
    await waiting.asks("force unanswered check", "Forced unanswered as request");
    await (await farm.nextBuild("unanswered")).end("success");
    await waiting.upTo(/^unanswered #1 completed successfully/);
    expect(proxy.posts()).toBe(1);
  });

  test("without the extension, that and shutdown say what to install", async () => {
    const plain = await startScene(stage, { network });
    await plain.asks("force formless check", /formless has no ForceScheduler.*buildcrier_extension\.py/);
    await plain.asks("shutdown check", /buildcrier_extension\.py.*extensionSecret/);
  });
});
