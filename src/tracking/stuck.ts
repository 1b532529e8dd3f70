import type { Id, QueueItem, Run } from "../model/farm.ts";
import type { StuckNews } from "../model/news.ts";
import type { Farm } from "./farm.ts";
import { locateRun } from "./recorder.ts";
import type { Workers } from "./workers.ts";

/** A build is stuck at this many times the longest of its builder's latest green builds, if there are enough of those. */
const SLOWDOWN = 3;
const FEWEST_DURATIONS = 3;
const MOST_ITEMS = 500;

/** Tells, once each, of the builds that run far too long and of the builders whose queue nobody takes. */
export async function findStuck(farm: Farm, workers: Workers): Promise<void> {
  const { name: server, records, builders, following, runtime } = farm;
  const waiting = (await farm.server.queue?.waiting(MOST_ITEMS)) ?? [];
  const running = records.running.all();
  const now = runtime.clock.now();
  const newsOf = (builderId: Id, queueId: number, since: number): StuckNews => {
    const name = builders.get(builderId)?.name ?? "";
    return { type: "stuck", server, at: now, builderId, name, watchers: [], queueId, since };
  };

  const ofRun = (run: Run): StuckNews[] => {
    const { build } = run;
    const durationsMs = builders.get(build.builderId)?.durationsMs ?? [];
    const usualMs = Math.max(...durationsMs);
    const limitMs = Math.max(SLOWDOWN * usualMs, usualMs + following.stuckAfterMs);
    if (durationsMs.length < FEWEST_DURATIONS || now - build.startedAt < limitMs) return [];
    return [
      {
        ...newsOf(build.builderId, build.queueId, build.startedAt),
        run: { build, place: locateRun(farm, run).place, usualMs },
      },
    ];
  };
  const busyIds = new Set(running.map(({ build }) => build.builderId));
  const ofItem = ({ id, builderId, submittedAt }: QueueItem): StuckNews[] => {
    const idleSince = Math.max(submittedAt, builders.get(builderId)?.last?.build.end.at ?? 0);
    if (busyIds.has(builderId) || now - idleSince < following.stuckAfterMs) return [];
    return [{ ...newsOf(builderId, id, submittedAt), reason: workers.whyIdle(builderId) }];
  };

  const oldestByBuilder = new Map(waiting.toReversed().map((item) => [item.builderId, item]));
  farm.transaction(() => {
    const presentIds = new Set([...waiting.map(({ id }) => id), ...running.map(({ build }) => build.queueId)]);
    records.stuck.deleteWhere(({ queueId }) => !presentIds.has(queueId));
    for (const news of [...running.flatMap(ofRun), ...[...oldestByBuilder.values()].flatMap(ofItem)]) {
      // An item that waited too long can still run too long.
      const told = records.stuck.get(news.queueId);
      if (told && told.at >= news.since) continue;
      records.stuck.put({ queueId: news.queueId, at: now });
      farm.publish(news);
    }
  });
}
