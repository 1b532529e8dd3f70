// Stories in which the bookkeeping of requests points at somebody innocent. Bob's commit breaks the build.
import { expect } from "vitest";
import { runBuiltCommand } from "../../support/built-command.ts";
import { COMPILE_ERROR, sumFailing } from "../../support/test-logs.ts";
import { failing, passing } from "../support/git-farm.ts";
import type { Story } from "./story.ts";

export const [ada, cy, di] = [{ by: "Ada" }, { by: "Cy" }, { by: "Di" }];
export const bob = { by: "Bob", files: failing("compile", COMPILE_ERROR) };
export const fix = { by: "Bob", files: passing("compile") };
export const ERROR = "compile failed, src/main.c:3:5: error: expected ';' before 'return'";
const FULL_DISK = "src/main.c:9:1: fatal error: error writing to /tmp/cc1.s: No space left on device\n";
const testsFailing = (...names: string[]) => (names.length > 0 ? failing : passing)("test", sumFailing(...names));

export const wrongPerson: Story[] = [
  {
    title: "a batch whose commits are of different projects has both as suspects",
    builders: [{ name: "llvm", hasProjectsByFolder: true }],
    async play({ create, land, startBot, said }) {
      await create();
      await land({ ...ada, files: { "core/a": "1" } });
      await startBot({ projects: ["front"] });
      await land(
        { by: "Bob", files: { ...bob.files, "core/a": "2" } },
        { ...cy, files: { "front/a": "1", "docs/a": "1" } },
      );
      expect(await said()).toEqual([`llvm #2 broke: ${ERROR} · main REV (2 suspects, by Cy, Bob) · cc bob, cy`]);
    },
  },
  ...[false, true].map(
    (hasRevision): Story => ({
      title: `a batch after a green force ${hasRevision ? "of a" : "with no"} revision has both as suspects`,
      builders: [{ name: `forced-${hasRevision}` }],
      async play({ create, push, force, land, startBot, said }) {
        await create();
        await startBot();
        // With no revision, it builds one that the master has never heard of.
        await force(hasRevision ? { revision: (await push([{ ...ada, isBatched: true }]))[0] ?? "" } : {});
        await land(bob, cy);
        expect(await said()).toEqual([expect.stringMatching(/#2 broke: .* \(2 suspects, by Cy, Bob\) · cc bob, cy$/)]);
      },
    }),
  ),
  {
    title: "a failed checkout that only warns is no recovery",
    isAlsoFor3: true,
    builders: [{ name: "cpython", git: { haltOnFailure: true, flunkOnFailure: false, warnOnFailure: true } }],
    async play({ farm, create, land, startBot, said, ask }) {
      await create();
      await startBot();
      await land(ada);
      await land(bob);
      farm.serve("cpython", false);
      await land(cy);
      farm.serve("cpython", true);
      await land(di);
      expect(await said()).toEqual([`cpython #2 broke: ${ERROR} · main REV by Bob · cc bob`]);
      expect(await ask("why cpython")).toContainEqual(expect.stringMatching(/^Suspect, from #2: REV by Bob/));
    },
  },
  {
    title: "a git server that is down blames nobody, and the next real failure is told",
    isAlsoFor3: true,
    builders: [{ name: "stock" }],
    async play({ farm, create, land, startBot, said }) {
      await create();
      await startBot({ notifyEvents: ["problem", "recovery"] });
      await land(ada);
      farm.serve("stock", false);
      await land(bob);
      farm.serve("stock", true);
      await land(cy);
      expect(await said()).toEqual([
        "stock #2 was stopped: update failed, an infrastructure failure (the checkout failed) · main REV",
        `stock #3 broke: ${ERROR} · main REV (2 suspects, by Cy, Bob) · cc bob, cy`,
      ]);
    },
  },
  {
    title:
      "a full disk blames nobody, nor does a cause that the config adds, but a test that prints the words has failed",
    isAlsoFor3: true,
    builders: [{ name: "disk" }],
    async play({ farm, create, land, startBot, said }) {
      await create(testsFailing());
      const infrastructure = [{ pattern: "licence server * unreachable", cause: "no licence" }];
      await startBot({}, { top: { triage: { wait: 60, infrastructure } } });
      await land(ada);
      farm.setMachine("disk", failing("compile", FULL_DISK));
      await land(cy);
      farm.setMachine("disk", { "compile.out": null });
      await land(di);
      farm.setMachine("disk", failing("compile", "Licence server lm1 is unreachable\n"));
      await land(cy);
      farm.setMachine("disk", { "compile.out": null });
      await land({ by: "Bob", files: failing("test", `${sumFailing("a")}write: No space left on device\n`) });
      expect(await said()).toEqual([
        "disk #2 was stopped: compile failed, an infrastructure failure (the disk is full) · main REV",
        "disk #3 recovered after 1 failed build · main REV",
        "disk #4 was stopped: compile failed, an infrastructure failure (no licence) · main REV",
        expect.stringMatching(/^disk #5 broke: test failed, 1 new .* \(2 suspects, by Bob, Cy\) · cc bob, cy$/),
      ]);
    },
  },
  {
    title: "two repositories that one builder builds separately have a lane each",
    isAlsoFor3: true,
    builders: [{ name: "both", repositories: ["app", "lib"], servesSeparately: true }],
    async play({ farm, create, land, push, built, startBot, said, ask }) {
      await Promise.all([create(), farm.create("lib")]);
      await startBot();
      for (const commit of [ada, bob]) {
        await land(commit);
        await push([di], "lib");
        await built();
      }
      await land(cy);
      expect(await said()).toEqual([`both #3 broke: ${ERROR} · main REV by Bob · cc bob`]);
      expect(await ask("broken")).toEqual([expect.stringContaining("broken since #3 (2 builds")]);
    },
  },
  {
    title: "a child that builds what its forced parent checked out is not of an older revision",
    builders: [
      { name: "moving", scheduler: "none", steps: [{ name: "pack" }], triggers: ["moved"] },
      { name: "moved", repositories: ["moving"], scheduler: "trigger" },
    ],
    async play({ farm, create, push, built, startBot, said, ask }) {
      await create();
      await push([ada]);
      await startBot();
      farm.setMachine("moving", { "pack.waits": "" });
      await farm.force("moving");
      await farm.untilWaiting("moving", "pack");
      await push([bob]);
      farm.setMachine("moving", { "pack.waits": null });
      await built("moving", "moved");
      await farm.force("moving");
      await built("moving", "moved");
      expect(await said()).toEqual([`moved #2 broke: ${ERROR} · REV by Bob · cc bob`]);
      expect(await ask("broken")).toEqual([expect.stringMatching(/^moved /)]);
    },
  },
  {
    title: "a parent takes its cause from the child that failed, and nobody is called twice",
    isAlsoFor3: true,
    builders: [
      { name: "parent", steps: [], triggers: ["sound", "child"], waits: true },
      { name: "sound", repositories: ["parent"], scheduler: "trigger", steps: [] },
      { name: "child", repositories: ["parent"], scheduler: "trigger" },
    ],
    async play({ create, land, startBot, said, ask }) {
      await create(testsFailing());
      await startBot();
      await land(ada);
      await land(bob);
      expect((await said()).sort()).toEqual([
        `child #2 broke: ${ERROR} · main REV by Bob · cc bob`,
        expect.stringMatching(/^parent #2 broke: .*, in child #2: src\/main\.c:3:5: .* by Bob$/),
      ]);
      const why = (await ask("why parent")).join("\n");
      expect([why.includes("child #2: http"), why.includes("sound #")]).toEqual([true, false]);

      await land(fix);
      expect((await said()).filter((line) => line.includes("cc bob"))).toHaveLength(1);
      await ask("flaky add child gdb.t/t.exp: a");
      await land({ ...cy, files: testsFailing("a") });
      expect(await said()).toEqual(Array(2).fill(expect.stringMatching(/only flaky tests \(.*\) · main REV$/)));
    },
  },
  {
    title: "tests that only warn do not take the blame for a step that breaks later",
    builders: [
      { name: "warns", steps: [{ name: "test", flunkOnFailure: false, warnOnFailure: true }, { name: "package" }] },
    ],
    async play({ create, land, startBot, said, ask }) {
      await create(testsFailing());
      await startBot({ notifyEvents: ["problem"] });
      await land(ada);
      await land({ by: "Bob", files: testsFailing("a") });
      await land({ ...cy, files: failing("package") });
      await land(di);
      expect(await said()).toEqual([expect.stringMatching(/^warns #3 broke: .* by Cy · cc cy$/)]);
      expect(await ask("why warns")).toEqual(
        expect.arrayContaining([
          expect.stringMatching(/^Step package/),
          expect.stringMatching(/^Suspect, from #3: REV by Cy/),
        ]),
      );
    },
  },
  {
    title: "repositories that have a test of one name never mix",
    builders: [{ name: "one" }, { name: "other" }],
    async play({ farm, create, land, push, force, built, startBot, said, ask }) {
      await Promise.all([create(testsFailing()), farm.create("other", testsFailing())]);
      await startBot();
      await land(ada);
      await push([ada], "other");
      await built("other");
      await push([{ ...di, files: testsFailing("a") }], "other");
      await built("other");
      const [, revision] = await push([cy, { by: "Bob", files: testsFailing("a"), isBatched: true }]);
      await force();
      expect((await said())[1]).toMatch(/^one #2 broke: .* \(2 suspects, by Bob, Cy\) · cc bob, cy$/);
      expect(await ask(`commit ${revision}`)).toEqual(["REV was tested on 1 builder, 1 red.", "Failed: one #2"]);
    },
  },
  {
    title: "a step that newly fails on a red builder is news, with its own suspects",
    isAlsoFor3: true,
    builders: [{ name: "steps", steps: [{ name: "lint" }, { name: "docs" }, { name: "compile" }] }],
    async play({ create, land, startBot, said, ask }) {
      await create();
      await startBot();
      await land(ada);
      await land({ by: "Bob", files: failing("lint") });
      await land({ ...cy, files: failing("docs") });
      await land({ ...di, files: bob.files });
      expect(await said()).toEqual([
        "steps #2 broke: lint failed · main REV by Bob · cc bob",
        "steps #3 failed again: lint, docs failed · main REV by Cy · cc cy",
        expect.stringMatching(/^steps #4 failed again: lint, docs, compile failed, src.* by Di · cc di$/),
      ]);
      expect((await ask("why steps 3")).slice(1, 3)).toEqual([
        "Step docs failed",
        "Suspect: REV by Cy: A change by Cy · the only commit since it passed at REV",
      ]);
    },
  },
  {
    title: "a builder with several codebases has the commits of each as suspects",
    builders: [{ name: "yocto", repositories: ["poky", "layer"], hasCodebases: true }],
    async play({ farm, create, push, force, land, startBot, said }) {
      await Promise.all([create(), farm.create("layer")]);
      await startBot();
      await force({ poky_branch: "main", layer_branch: "main" });
      await push([{ ...cy, isBatched: true }], "layer");
      await land(bob);
      expect(await said()).toEqual([
        expect.stringMatching(/^yocto #2 broke: .*\(2 suspects, by Cy, Bob\) · cc bob, cy$/),
      ]);
    },
  },
  {
    title: "a second checkout that overwrites got_revision does not hide what was built",
    builders: [{ name: "suite", repositories: ["compiler", "benchmarks"] }],
    async play({ farm, create, land, startBot, said }) {
      await Promise.all([create(), farm.create("benchmarks")]);
      await startBot();
      await land(ada);
      await land(bob);
      expect(await said()).toEqual([`suite #2 broke: ${ERROR} · main REV by Bob · cc bob`]);
    },
  },
  {
    title: "a checkout that always takes the newest commit is not put down to the one that was asked for",
    builders: [{ name: "latest", git: { alwaysUseLatest: true }, steps: [{ name: "compile" }] }],
    async play({ farm, create, land, push, built, startBot, said }) {
      await create();
      await startBot();
      await land(ada);
      await push([{ ...cy, isBatched: true }]);
      await push([{ ...bob, isBatched: true }]);
      await farm.rebuild("latest", 1);
      await built();
      expect(await said()).toEqual([`latest #2 broke: ${ERROR} · main REV (2 suspects, by Bob, Cy) · cc bob, cy`]);
    },
  },
  {
    title: "`projects` matches a builder's project, and `doctor` warns of a filter that matches nothing",
    builders: [{ name: "motor", project: "engine" }],
    async play({ create, land, startBot, said, configFile }) {
      await create();
      await startBot({ projects: ["engine", "engin"] });
      await land(ada);
      await land(bob);
      expect(await said()).toEqual([expect.stringMatching(/^motor #2 broke/)]);
      const { stdout } = await runBuiltCommand("doctor", "--config", configFile());
      expect(stdout.match(/filter: .*\n.*/g)).toEqual([
        expect.stringMatching(/"engin" in projects .*\n.*Did you mean engine\?/),
      ]);
    },
  },
];
