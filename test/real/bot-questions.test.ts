import { beforeAll, describe, expect, test } from "vitest";
import { VERSION } from "../../src/runtime/version.ts";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { conversation } from "./support/conversation.ts";
import { sharedScene, sharedStage } from "./support/scene.ts";

const ODD_NAMES = ["Débian 12/arm", "2024"];

describe.each(BUILDBOT_VERSIONS)("questions about Buildbot %s", (version) => {
  const stage = sharedStage({
    version,
    builders: [
      { name: "linux-gcc", tags: ["unix"] },
      { name: "linux-clang", tags: ["unix"] },
      "windows",
      "busy",
      ...ODD_NAMES,
    ],
    workers: ["w1"],
  });
  const { farm, alice } = stage;
  beforeAll(async () => {
    await farm.finish("linux-gcc", "success", "warnings", "failure", "failure");
    await farm.finish("linux-clang", "success");
    for (const name of ODD_NAMES) await farm.finish(name, "success");
  });
  const scene = sharedScene(stage, { network: { prefix: "!" } });

  test("status of one builder", async () => {
    await scene.asks("status linux-gcc", /^linux-gcc is idle · broken since #3 \(2 builds, .*last: #4 failed.* · http/);
    await scene.asks("status windows", "windows is idle · no build has finished");
  });

  test("status of all is a summary with the broken first", async () => {
    const summary = [
      "6 builders: 1 broken, 3 passing, 2 with no result",
      "Broken: linux-gcc #4 (make test failed)",
      "Passing: 2024, Débian 12/arm, linux-clang",
      "No result: busy, windows",
    ];
    expect(await scene.answerTo("status all")).toEqual(summary);
    expect(await scene.answerTo("status")).toEqual(summary);
  });

  test("status takes a tag or a glob", async () => {
    for (const selection of ["unix", "linux-*"])
      await scene.asks(`status ${selection}`, "linux-gcc is idle · broken", "linux-clang is idle");
  });

  test("last", async () => {
    await scene.asks("last linux-gcc", /^linux-gcc #4 failed: make test failed · .* ago, took .* · main \w{7} · http/);
    await scene.asks("last windows", "windows has no finished build.");
    await scene.asks(
      "last all",
      "Last build failed: linux-gcc #4",
      /^Last build completed successfully: .*linux-clang #1/,
      "No finished build: busy, windows",
    );
  });

  test("broken", async () => {
    expect(await scene.answerTo("broken")).toEqual([expect.stringMatching(/^linux-gcc ✓~✗✗ broken since #3 /)]);
  });

  test("list", async () => {
    await scene.asks("list builders", "Builders (6): 2024, busy, Débian 12/arm, linux-clang, linux-gcc, windows");
    await scene.asks("list 2 builders", /^Builders \(6\): 2024, busy(?!, Déb)/);
    await scene.asks("list all workers", "Workers (1): w1");
    await farm.push({
      revision: "91c0f3e".padEnd(40, "0"),
      author: "Grace <g@example.org>",
      comments: "Fix it\n\nWhy",
    });
    expect(await scene.answerTo("list 1 changes")).toEqual([
      expect.stringMatching(/^Change main 91c0f3e by Grace · Fix it · \d+ s ago$/),
    ]);
  });

  test("more continues a long answer", async () => {
    const firstPage = await scene.answerTo("list 7 changes");
    expect(firstPage).toHaveLength(5);
    expect(firstPage.at(-1)).toMatch(/say more for 2 more lines$/);
    await scene.asks("more", "Change main", "Change main");
    await scene.asks("more", "There is no more.");
  });

  test("a commit's text stays text", async () => {
    await farm.push({ author: "Eve\r\nQUIT :bye", comments: "\u0001ACTION waves\u0001\rPART #dev" });
    scene.say("list 1 changes");
    const { raw } = await scene.next();
    expect(raw).toMatch(/ by Eve.*ACTION waves/);
    expect(raw).not.toContain("\u0001");
    await scene.asks("hello", "Hello, alice.");
  });

  test("a line that is too long is split between characters, and arrives whole", async () => {
    const name = "漢é😀".repeat(12);
    await farm.push({ branch: `${name}/${name}`, author: name, comments: name.repeat(2) });
    const lines = await scene.answerTo("list 1 changes");
    expect(lines.length).toBeGreaterThan(1);
    expect(lines.join("")).not.toContain("\uFFFD");
    expect(lines.join(" ")).toMatch(/ s ago$/);
  });

  test("odd names work bare, quoted and in any letter case", async () => {
    for (const name of ["Débian 12/arm", '"Débian 12/arm"', "'DÉBIAN 12/ARM'", "dé*"])
      await scene.asks(`last ${name}`, "Débian 12/arm #1 completed successfully");
    await scene.asks("status 2024", "2024 is idle");
  });

  test("a near miss gets a suggestion", async () => {
    await scene.asks("status linx-gcc", 'No builder "linx-gcc". Did you mean linux-gcc?');
    await scene.asks("statsu", 'No command "statsu". Did you mean status?');
  });

  test("every command that is listed has help", async () => {
    const listing = await scene.answerTo("commands");
    expect(await scene.answerTo("help commands")).toEqual(listing);
    expect(await scene.answerTo("help")).toEqual(listing);
    const names = listing.flatMap((line) => /: ([\w, ]+)/.exec(line)?.[1]?.split(", ") ?? []);
    expect(names).toEqual(expect.arrayContaining(["status", "notify", "force", "shutdown", "join"]));
    for (const name of names.filter((name) => name !== "commands"))
      expect((await scene.answerTo(`help ${name}`))[0]).toMatch(`Usage: ${name}`);
  });

  test("source and version", async () => {
    await scene.asks("source", `Master main is at ${farm.url} and runs Buildbot, from https://`);
    await scene.asks("version", `I am buildcrier ${VERSION}; main runs Buildbot ${version}.`);
  });

  test("the bot answers to its nick, its prefix and in private, and never to a notice", async () => {
    alice.notice(scene.channel, `${scene.nick}: version`);
    alice.say(scene.channel, "version");
    alice.say(scene.channel, `${scene.nick}, hello`);
    alice.say(scene.channel, "!hello");
    await scene.hears("Hello, alice.", "Hello, alice.");
    await conversation(alice, scene.nick).asks("status windows", "windows is idle");
  });

  test("watch tells the result of a running build, through a retry", async () => {
    await scene.asks("watch busy", "busy is not building now.");
    const build = await farm.start("busy");
    await scene.asks("watch busy", "Watching busy #1.");
    await expect.poll(() => scene.answerTo("status busy")).toEqual([expect.stringMatching(/^busy is building #1 /)]);
    await build.end("retry");
    await scene.hears(/^busy #1 was interrupted and will be retried.* · for alice/);
    await (await farm.nextBuild("busy")).end("warnings");
    await scene.hears(/^busy #2 completed with warnings.* · for alice/);
  });
});
