// What goes on in the lab's master.
import { setTimeout as sleep } from "node:timers/promises";
import type { FarmOptions, RealFarm } from "./buildbot.ts";
import { createMasterClient } from "./master-client.ts";

const BUILD_SECONDS = 12;
const COMMIT_EVERY_MS = 30_000;
const TICK_MS = 1000;
/** Long enough for the bot to call the master unreachable. */
const DOWNTIME_MS = 10_000;

const BUILDERS = ["linux", "windows", "mac", "docs"];
export const LAB_FARM: FarmOptions = { builders: BUILDERS, workers: ["w1", "w2"] };

/** Played in a loop. It starts and ends with windows broken. */
const COMMITS = [
  { builder: "linux", isGood: false, author: "Ada", comments: "Speed up the parser" },
  { builder: "windows", isGood: true, author: "Grace", comments: "Quote paths with spaces" },
  { builder: "linux", isGood: true, author: "Ada", comments: "Handle empty input in the parser" },
  { builder: "mac", isGood: false, author: "Edsger", comments: "Drop the old allocator" },
  { builder: "mac", isGood: true, author: "Barbara", comments: "Bring back the old allocator" },
  { builder: "windows", isGood: false, author: "Grace", comments: "Tidy the path handling" },
];

export async function writeHistory(farm: RealFarm) {
  await farm.pushToAll({ comments: "Release 1.0" }, "success");
  await (await farm.start("windows", { author: "Grace", comments: "Tidy the path handling" })).end("failure");
}

/** Pushes commits, ends every build that has run long enough, and restarts a master that was shut down, until aborted. */
export async function keepAlive(farm: RealFarm, signal: AbortSignal) {
  const { act } = createMasterClient(farm.url);
  const broken = new Set(["windows"]);
  const waiting = new Set<string>();
  let commitsPushed = 0;
  let nextCommitAt = 0;

  function pushCommit() {
    const commit = COMMITS[commitsPushed++ % COMMITS.length];
    nextCommitAt = Date.now() + COMMIT_EVERY_MS;
    if (!commit || waiting.has(commit.builder)) return;
    const { builder, isGood, author, comments } = commit;
    waiting.add(builder);
    // Not awaited: with its workers busy or paused, the build may not start for a long time.
    farm
      .start(builder, { author, comments })
      .then(() => (isGood ? broken.delete(builder) : broken.add(builder)))
      .catch(() => {})
      .finally(() => waiting.delete(builder));
  }

  async function endBuilds() {
    const { builds } = await farm.get("builds?complete=false&property=buildername");
    for (const { buildid, started_at, properties } of builds) {
      if (Date.now() / 1000 - started_at < BUILD_SECONDS) continue;
      await act("end", { build_id: buildid, result: broken.has(properties.buildername[0]) ? "failure" : "success" });
    }
  }

  for (;;) {
    await sleep(TICK_MS, undefined, { signal });
    if (farm.hasExited()) {
      console.log("The master has shut down. It starts again in a few seconds.");
      await sleep(DOWNTIME_MS, undefined, { signal });
      await farm.resume();
    }
    if (Date.now() >= nextCommitAt) pushCommit();
    // Somebody may stop a build, or the master, at any moment. The next round sees what is left.
    await endBuilds().catch(() => {});
  }
}
