import { describe, onTestFinished, test } from "vitest";
import { connectIrcUser } from "../../support/irc-user.ts";
import { peek } from "../../support/peek.ts";
import { type Files, type GitBuilder, type GitCommit, startGitFarm } from "../support/git-farm.ts";
import type { BuildbotVersion } from "../support/install.ts";
import { startInspircd } from "../support/irc-servers.ts";
import { shared, startScene } from "../support/scene.ts";

type Farm = Awaited<ReturnType<typeof startGitFarm>>;
type Stage = Parameters<typeof startScene>[0] & { farm: Farm };

/** Something that happens on a farm. Its first builder is the one that it is about, and has a repository of its name. */
export interface Story {
  title: string;
  builders: [GitBuilder, ...GitBuilder[]];
  isAlsoFor3?: boolean;
  timeoutMs?: number;
  play(telling: ReturnType<typeof tellingOf>): Promise<void>;
}

const people = Object.fromEntries(
  ["ada", "bob", "cy", "di"].map((name) => [name, { emails: [`${name}@example.org`], irc: name }]),
);

export function tell(version: BuildbotVersion, all: Story[]) {
  const stories = all.filter(({ isAlsoFor3 }) => version !== "3.7" || isAlsoFor3);
  describe(`Buildbot ${version}`, () => {
    const farm = shared(() =>
      startGitFarm(
        version,
        stories.flatMap(({ builders }) => builders),
      ),
    );
    const irc = shared(() => startInspircd({ unlimited: true }));
    const alice = shared(() => connectIrcUser({ port: irc.port, nick: "alice" }));
    for (const story of stories)
      test(story.title, () => story.play(tellingOf({ farm, irc, alice }, story)), story.timeoutMs);
  });
}

function tellingOf(stage: Stage, { builders }: Story) {
  const { farm } = stage;
  const [{ name, repositories: [repository = name] = [] }] = builders;
  const counts = new Map<string, number>();
  let scene: Awaited<ReturnType<typeof startScene>> | undefined;
  let database: ReturnType<typeof peek> | undefined;

  /** Waits for the next build of each of these builders, and until the bot has dealt with it. */
  async function built(...names: string[]) {
    let newestId = 0;
    for (const builder of names.length > 0 ? names : [name]) {
      counts.set(builder, (counts.get(builder) ?? 0) + 1);
      newestId = await farm.finished(builder, counts.get(builder) ?? 0);
    }
    const hasTakenIn = `SELECT record ->> '$.cursor.newest.id' >= ? AND NOT EXISTS (SELECT 1 FROM running) FROM progress`;
    const isDone = () => !database || (database.value(hasTakenIn, newestId) === 1 && database.isAllTold());
    await scene?.bot.process().until("it had dealt with the build", isDone, 25_000);
  }

  /** Pushes commits, of which all but the last wait for that one. */
  async function push(commits: GitCommit[], to = repository) {
    const revisions = commits.map((commit, index) =>
      farm.commit(to, { isBatched: index < commits.length - 1, ...commit }),
    );
    await farm.poll(to);
    return revisions;
  }

  /** What the bot has said since this was last called, without links and times, and with REV for each revision. */
  async function ask(command?: string) {
    const lines = await scene?.answerTo(command ?? "version");
    return lines?.filter((line) => !line.startsWith("I am buildcrier")).map(withoutDetails) ?? [];
  }

  return {
    farm,
    built,
    push,
    ask,
    said: () => ask(),
    killAndRestart: () => scene?.stop("SIGKILL").then(() => scene?.resume()),
    configFile: () => scene?.bot.configFile ?? "",

    /** Pushes one batch, and waits for its build. */
    async land(...commits: GitCommit[]) {
      const revisions = await push(commits);
      await built();
      return revisions;
    },

    async force(fields?: Record<string, string>) {
      await farm.force(name, fields);
      await built();
    },

    create: (files?: Files) => farm.create(repository, files),

    async startBot(network: object = {}, more: { server?: object; top?: object } = {}) {
      const followed = builders.flatMap((builder) => [builder.name, builder.virtualName ?? []].flat());
      const notifyEvents = ["problem", "recovery", "regression", "breakage"];
      const started = await startScene(stage, {
        network: { notifyEvents, showBlameList: true, builders: followed, authz: { "*": true }, ...network },
        server: { lookBack: 5, ...more.server },
        top: { people, triage: { wait: 60 }, ...more.top },
      });
      const opened = peek(started.bot.database);
      [scene, database] = [started, opened];
      onTestFinished(opened.close);
    },
  };
}

function withoutDetails(line: string) {
  return line
    .replace(/ · http\S+$/, "")
    .replace(/, \d+ (s|min)\b/, "")
    .replace(/(?<=cc )[a-z, ]+$/, (names) => names.split(", ").sort().join(", "))
    .replaceAll(/\b[0-9a-f]{7}\b/g, "REV");
}
