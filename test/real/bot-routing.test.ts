import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { peek } from "../support/peek.ts";
import { authored, sharedEvidenceStage, short } from "./support/evidence-stage.ts";
import * as hooks from "./support/hook-payloads.ts";
import { closedAfterTest, sharedScene, startScene } from "./support/scene.ts";

const stage = sharedEvidenceStage("4.3", { services: true });
const { farm, irc } = stage;
const { FORGE } = hooks;
const newCommit = (comments = "Fix it") => ({ revision: randomBytes(20).toString("hex"), comments });

describe("changes", () => {
  const scene = sharedScene(stage, {
    network: { notifyEvents: ["change", "problem", "recovery"], authz: { poll: true } },
  });

  test("each of the master's hooks gives one line for a push, a tag or a pull request", async () => {
    const database = closedAfterTest(peek(scene.bot.database));
    await expect.poll(() => database.value("SELECT count(*) FROM change_progress")).toBe(1);
    const many = Array.from({ length: 12 }, () => newCommit());
    const calls: [(commit: hooks.PushedCommit) => hooks.HookCall, string, string?][] = [
      [
        (commit) => hooks.baseChange({ ...commit, branch: "base", author: "ada" }),
        "ada pushed 1 commit to base · REV Fix it",
      ],
      [
        (commit) => hooks.baseChange({ ...commit, branch: "refs/tags/v1", author: "ada" }),
        "ada pushed tag v1 · REV Fix it",
      ],
      [
        (commit) => hooks.githubPush("refs/heads/hub", [...many, commit]),
        "Ada pushed 13 commits to hub in team/app · REV Fix it, +12",
        "commit/HASH",
      ],
      [
        (commit) => hooks.githubPush("refs/tags/v2", [commit]),
        "Ada pushed tag v2 in team/app · REV Fix it",
        "commit/HASH",
      ],
      [(commit) => hooks.githubPullRequest(7, commit), "ada pushed pull request #7 in team/app · REV Fix it", "pull/7"],
      [
        (commit) => hooks.gitlabPush("refs/heads/lab", [newCommit(), commit]),
        "Ada pushed 2 commits to lab in app · REV Fix it, +1",
        "commit/HASH",
      ],
      [(commit) => hooks.gitlabPush("refs/tags/v3", [commit]), "Ada pushed tag v3 in app · REV Fix it", "commit/HASH"],
      [
        (commit) => hooks.gitlabMergeRequest(8, commit),
        "Ada pushed pull request #8 in app · REV Fix it",
        "merge_requests/8",
      ],
      [
        (commit) => hooks.bitbucketPush("bucket", [commit]),
        "Ada pushed 1 commit to bucket · REV Fix it",
        "commits/HASH",
      ],
      [
        (commit) => hooks.bitbucketCloudTag("v4", commit),
        "Ada pushed tag v4 in app · REV Bitbucket Cloud commit HASH",
        "commits/HASH",
      ],
      [
        (commit) => hooks.bitbucketCloudPullRequest(9, commit),
        "Ada pushed pull request #9 in app · REV Bitbucket Cloud Pull Request #9",
        "pull-requests/9",
      ],
      [
        (commit) => hooks.gitoriousPush("torious", [commit]),
        "Ada pushed 1 commit to torious in app · REV Fix it",
        "commit/HASH",
      ],
    ];
    const expected = [];
    for (const [call, words, path] of calls) {
      const commit = newCommit();
      await farm.hook(call(commit));
      const line = path ? `${words} · ${FORGE}/${path}` : words;
      expected.push(line.replace("REV", short(commit.revision)).replaceAll("HASH", commit.revision));
    }
    expect(await scene.upTo(/ to torious /)).toEqual(expected);
  });

  test("the build of a GitLab merge request is a try build, though the master files it under main", async () => {
    await farm.run("success");
    await scene.hears("Ada pushed 1 commit to main");
    await farm.hook(hooks.gitlabMergeRequest(10, newCommit()));
    await scene.hears("Ada pushed pull request #10");
    await farm.plan("failure");
    const { number } = await farm.buildNewest("planned");
    await expect
      .poll(() => scene.answerTo(`why planned #${number}`))
      .toContainEqual(expect.stringContaining("refs/merge-requests/10/head"));
    await scene.asks("broken", /^Nothing is broken/);
    // The bots of later tests cannot tell that build from the mainline's.
    await farm.run("success");
    await scene.hears("Ada pushed 1 commit to main");
  });

  test("poll has the master find a commit", async () => {
    await farm.commitUnseen("Found by polling");
    await scene.asks(
      "poll polled",
      "Master main is polling polled.",
      /^Ada pushed 1 commit to main · \w{7} Found by polling/,
    );
  });
});

describe("people", () => {
  const account = (name: string) => ({ name, password: `password-of-${name}` });
  const people = {
    "Ada Okafor": { emails: "ada@example.org", irc: "ada" },
    Bob: { emails: "bob@example.org", irc: "bobby" },
    Cy: { emails: "cy@example.org", irc: "cy" },
  };

  test("authors are pinged or told in private, as only they can choose, and a try build goes to its owner", async () => {
    for (const { name, password } of ["ada", "bobby"].map(account)) await irc.register(name, password);
    const scene = await startScene(stage, {
      top: { people, triage: { wait: 45 } },
      network: { notifyEvents: ["problem", "recovery"], showBlameList: true },
    });
    const ada = await scene.enter({ nick: "ada", account: account("ada") });
    const bob = await scene.enter({ nick: "bobby" });
    const cy = await scene.enter({ nick: "cy" });
    await bob.inPrivate.asks(
      "notify me off",
      "I do not know which commits are yours. Log in to the account bobby first.",
    );
    await bob.user.ask(`PRIVMSG NickServ :IDENTIFY ${account("bobby").password}`, /now identified/);
    await bob.inPrivate.asks("notify me private", "I tell you of your breaks in private, Bob.");

    await farm.run("success", { commit: authored("Cy") });
    await farm.run("failure", { commit: authored("Ada") });
    const { raw } = await scene.next();
    expect(raw).toMatch(/broke.* by A\u2060da · cc ada · http/);
    await farm.run("success", { commit: authored("Cy") });
    await scene.hears(/ recovered .* · fixed, cc ada · http/);

    await farm.run("failure", { commit: authored("Bob") });
    await scene.hears(/ broke.* by Bob · http/);
    await bob.inPrivate.hears(/ broke.* · a commit of yours is a suspect · http/);
    await farm.run("success", { commit: authored("Cy") });
    await bob.inPrivate.hears(/ recovered .* · the break that I told you of is fixed · http/);
    await scene.hears(/ recovered [^·]* · main \w+ · http/);

    const { number } = await farm.tryOut("lit", { ...authored("Ada"), compiles: false });
    await ada.inPrivate.hears(
      new RegExp(`^lit #${number} failed: compile failed, main.c:2:10: .* · your try build · http`),
    );
    await scene.asks(`explain lit #${number}`, `lit #${number} failed, and was not told here`);
    await cy.user.sync();
    expect(cy.user.heard("cy", scene.nick)).toEqual([]);
  });
});

test("notify on … for, afterFailures, explain and digest", async () => {
  const scene = await startScene(stage, { network: { afterFailures: 2 } });
  await scene.asks("notify on problem recovery for plan*", "Events told here for plan*: problem, recovery.");
  await farm.run("success");
  const first = await farm.run("failure");
  await farm.run("failure");
  await scene.hears(`planned #${first.number + 1} failed, 2 builds in a row`);
  await scene.asks(`explain planned #${first.number}`, /was not told here: afterFailures asks for more failures/);
  await scene.asks("digest", "Digest of the last 24 h: 1 red", /^Still red: planned \(\d+ s\)$/);
  await farm.run("success");
  await scene.hears(/^planned #\d+ recovered after 2 failed builds/);
});
