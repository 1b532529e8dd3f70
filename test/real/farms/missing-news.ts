// Stories in which somebody could be named and is easily not, or news is easily false or missing.
import { execFileSync } from "node:child_process";
import { expect } from "vitest";
import { COMPILE_ERROR, sumFailing } from "../../support/test-logs.ts";
import { failing, passing } from "../support/git-farm.ts";
import { gitlabMergeRequest } from "../support/hook-payloads.ts";
import type { Story } from "./story.ts";
import { ada, bob, cy, di, ERROR, fix } from "./wrong-person.ts";

export const missingNews: Story[] = [
  {
    title: "a nightly build names Bob if the master has the changes, and else the two revisions",
    isAlsoFor3: true,
    builders: [{ name: "nightly", scheduler: "nightly" }],
    async play({ farm, create, push, built, startBot, said, ask }) {
      const night = () => farm.nightly("nightly").then(() => built());
      await create();
      await startBot({ notifyEvents: ["problem"] });
      await night();
      const [revision] = await push([bob]);
      await night();
      expect(await said()).toEqual([`nightly #2 broke: ${ERROR} · REV by Bob · cc bob`]);
      expect((await ask(`commit ${revision}`))[0]).toBe("REV was tested on 1 builder, 1 red.");

      for (const commit of [fix, bob]) {
        farm.commit("nightly", commit);
        await night();
      }
      expect(await said()).toEqual([
        expect.stringMatching(/^nightly #3 recovered/),
        `nightly #4 broke: ${ERROR} · REV (last passed at REV; suspects unknown)`,
      ]);
    },
  },
  {
    title: "a force that meets Bob's commit before the poller does calls him once the master has it",
    builders: [{ name: "early" }],
    async play({ farm, create, land, force, built, startBot, said }) {
      await create();
      await startBot();
      await land(ada);
      farm.commit("early", bob);
      await force();
      const lines = await said();
      expect(lines).toEqual([`early #2 broke: ${ERROR} · main REV (last passed at REV; suspects unknown)`]);
      await farm.poll("early");
      await built();
      await expect.poll(async () => lines.push(...(await said()))).toBe(2);
      expect(lines[1]).toMatch(/^early #2: .* by Bob · cc bob$/);
    },
  },
  {
    title: "the first real failure after an exception is told",
    isAlsoFor3: true,
    builders: [{ name: "crashes" }],
    async play({ farm, create, land, startBot, said }) {
      await create();
      await startBot({ notifyEvents: ["problem"] });
      await land(ada);
      farm.setMachine("crashes", { crash: "" });
      await land(cy);
      farm.setMachine("crashes", { crash: null });
      await land(bob);
      expect(await said()).toEqual([
        expect.stringMatching(/^crashes #2 broke with an exception.* main REV$/),
        `crashes #3 broke: ${ERROR} · main REV (2 suspects, by Bob, Cy) · cc bob, cy`,
      ]);
    },
  },
  {
    title: "the committer of a stranger's commit is called",
    isAlsoFor3: true,
    builders: [{ name: "landed" }],
    async play({ create, land, startBot, said }) {
      await create();
      await startBot();
      await land(ada);
      await land({ ...bob, by: "Eve", committer: "Di" });
      expect(await said()).toEqual([`landed #2 broke: ${ERROR} · main REV by Eve · cc di`]);
    },
  },
  {
    title: "a force with no branch joins its builder's only lane",
    builders: [{ name: "release", branch: "3.13", branchPattern: "3\\.13" }],
    async play({ create, land, force, startBot, said, ask }) {
      await create();
      await startBot({ notifyEvents: ["problem", "recovery"] });
      await land({ ...ada, branch: "3.13" });
      await land({ ...bob, branch: "3.13" });
      await force();
      await land({ ...fix, branch: "3.13" });
      expect((await said())[1]).toMatch(/^release #4 recovered after 2 failed builds · 3\.13 REV/);
      expect(await ask("broken")).toEqual(["Nothing is broken on 1 builder."]);
    },
  },
  {
    title: "a commit from inside an earlier batch is an older revision, also by its short hash",
    isAlsoFor3: true,
    builders: [{ name: "inside" }],
    async play({ create, land, force, startBot, said }) {
      await create();
      await startBot({ notifyEvents: ["problem", "recovery", "failure"] });
      const [revision = ""] = await land(bob, fix);
      await force({ revision: revision.slice(0, 9) });
      await land(cy);
      expect(await said()).toEqual([
        expect.stringMatching(/^inside #2 failed: compile failed \(of an older revision\)/),
      ]);
    },
  },
  {
    title: "rebuilding an old red build after a force has shown the fix is neither a break nor flaky",
    builders: [{ name: "rebuilt" }],
    async play({ farm, create, land, force, built, startBot, said, ask }) {
      await create(passing("test", sumFailing()));
      await startBot();
      await land(ada);
      await land({ by: "Bob", files: failing("test", sumFailing("a")) });
      farm.commit("rebuilt", { by: "Bob", files: passing("test", sumFailing()) });
      await force();
      await farm.rebuild("rebuilt", 2);
      await built();
      expect(await said()).toEqual([
        expect.stringMatching(/^rebuilt #2 broke/),
        expect.stringMatching(/^rebuilt #3 recovered/),
      ]);
      expect(await ask("flaky")).toEqual([expect.stringMatching(/^No /)]);
    },
  },
  {
    title: "a step that fails harmlessly is not the one quoted",
    builders: [{ name: "harmless", steps: [{ name: "compile" }, { name: "tidy", flunkOnFailure: false }].reverse() }],
    async play({ create, land, startBot, said, ask }) {
      await create(failing("tidy", "old.c:1:1: error: this has been so for years\n"));
      await startBot();
      await land(ada);
      await land({
        by: "Bob",
        files: failing("compile", COMPILE_ERROR.replace("\n", "\n    3 |  return 0\n      |  ^~~~~~\n")),
      });
      expect(await said()).toEqual([`harmless #2 broke: ${ERROR} · main REV by Bob · cc bob`]);
      expect((await ask("why harmless")).slice(1, 3)).toEqual([
        "Step compile failed",
        ERROR.replace("compile failed, ", ""),
      ]);
    },
  },
  {
    title: "a pull request from a fork's main is a try build, whether or not the bot heard of it live",
    builders: [{ name: "forked" }],
    async play({ farm, create, land, built, startBot, said, ask }) {
      await create();
      await land(ada);
      await startBot({}, { server: { useWebSocket: false }, top: { people: {} } });
      const revision = farm.commit("forked", { ...bob, branch: "fork" });
      // The worker can fetch it, and the poller of the repository itself takes it for nobody's.
      execFileSync("git", ["update-ref", "refs/forks/eve", revision], { cwd: farm.pathOf("forked") });
      execFileSync("git", ["fetch", farm.pathOf("forked"), "fork"], { cwd: farm.workdirOf("forked"), stdio: "pipe" });
      execFileSync("git", ["branch", "-D", "fork"], { cwd: farm.pathOf("forked"), stdio: "pipe" });

      await farm.openPullRequest({
        number: 7,
        revision,
        repository: "https://git.example.org/eve/forked",
        branch: "main",
      });
      await built();
      const mergeRequest = gitlabMergeRequest(8, { revision, comments: "Please" });
      await farm.hook(
        JSON.parse(JSON.stringify(mergeRequest).replaceAll("https://git.example.org/team/app", farm.pathOf("forked"))),
      );
      await built();
      await land(cy);
      expect(await said()).toEqual([]);
      expect((await ask("why forked 2"))[0]).toBe(
        "forked #2 failed: compile failed · refs/pull/7/head REV (a try build)",
      );
      expect((await ask("why forked 3"))[0]).toMatch(/failed · refs\/merge-requests\/8\/head REV \(a try build\)$/);
    },
  },
  {
    title: "a new branch that starts red is a problem, with no blame",
    isAlsoFor3: true,
    builders: [{ name: "fresh" }],
    async play({ create, land, startBot, said }) {
      await create();
      await startBot();
      for (const commit of [bob, cy, fix]) await land({ ...commit, branch: "topic" });
      expect(await said()).toEqual([
        `fresh #1 failed: ${ERROR} · topic REV`,
        "fresh #3 recovered after 2 failed builds · topic REV",
      ]);
    },
  },
  {
    title: "a builder with only try builds gives its last, marked as one",
    builders: [{ name: "queue" }],
    async play({ create, land, startBot, said, ask }) {
      await create();
      await startBot({}, { top: { people: {} } });
      await land({ ...bob, branch: "gh-readonly-queue/main/pr-7" });
      expect(await said()).toEqual([]);
      for (const command of ["status", "last", "why"])
        expect((await ask(`${command} queue`))[0]).toMatch(/^(?=.*#1 failed).*a try build/);
      expect(await ask("broken")).toEqual(["Nothing is broken on 1 builder."]);
    },
  },
  {
    title: "a virtual builder that is red at first contact is known",
    builders: [{ name: "nix", virtualName: "checks.linux" }],
    async play({ create, push, built, startBot, ask }) {
      await create();
      await push([bob]);
      await built("checks.linux");
      await startBot();
      await expect.poll(() => ask("broken")).toEqual([expect.stringMatching(/^checks\.linux ✗ broken since #1/)]);
    },
  },
  {
    title: "`why` prefers a red main to a topic branch, and `forget` drops that one",
    builders: [{ name: "topics" }],
    async play({ create, land, startBot, said, ask }) {
      await create();
      await startBot();
      await land(bob);
      await land({ ...di, branch: "topic" });
      await said();
      expect((await ask("why topics"))[0]).toMatch(/^topics #1 /);
      expect(await ask("forget topics topic")).toEqual([expect.stringMatching(/^Forgot topic on topics\./)]);
      expect(await ask("broken")).toEqual([expect.stringMatching(/^topics ✗ broken since #1/)]);
    },
  },
  {
    title: "a builder whose latent worker is not running is idle",
    builders: [{ name: "cloudy", worker: "cloud", scheduler: "none" }],
    async play({ startBot, ask }) {
      await startBot({}, { server: { latentWorkers: ["cloud"] } });
      expect(await ask("status cloudy")).toEqual([expect.stringMatching(/^cloudy is idle/)]);
    },
  },
];
