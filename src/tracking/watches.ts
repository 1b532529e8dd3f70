import type { QueueItem } from "../model/farm.ts";
import type { BuildNews, QueueNews, Watcher } from "../model/news.ts";
import type { Watch } from "../model/records.ts";
import type { Queue } from "../servers/abilities.ts";
import { checkpointOf, type Farm } from "./farm.ts";
import { plainNews } from "./recorder.ts";

type Parts = Parameters<typeof plainNews>[0] & Pick<Farm, "server" | "records" | "transaction" | "publish">;

/** Who waits for which result. A watch is on a queue item, so that it follows a build that is retried. */
export class Watches {
  readonly #farm: Parts;

  constructor(farm: Parts) {
    this.#farm = farm;
  }

  all(): Watch[] {
    return this.#farm.records.watches.all();
  }

  has(queueId: number): boolean {
    return this.#farm.records.watches.get(queueId) !== undefined;
  }

  /** Each destination has one watcher of an item: whoever asked there first. */
  add({ queueId, builderId, watchers }: Watch): void {
    const { watches } = this.#farm.records;
    const present = watches.get(queueId)?.watchers ?? [];
    const added = watchers.filter(({ destination }) => !present.some((other) => other.destination === destination));
    watches.put({ queueId, builderId, watchers: [...present, ...added] });
  }

  /** Addresses news of a build to those who watch it, and ends the watch if that is the last of it. */
  withWatchers(news: BuildNews): BuildNews {
    const { watches } = this.#farm.records;
    const { queueId, end } = news.build;
    const watchers = watches.get(queueId)?.watchers;
    if (!watchers) return news;
    if (end && end.result !== "retry") watches.delete(queueId);
    return { ...news, watchers: end ? watchers : watchers.filter((watcher) => watcher.hearsStart) };
  }

  /** Ends the watches that no coming build will end. */
  async settle(): Promise<void> {
    const { server, records, transaction } = this.#farm;
    if (!server.queue || records.watches.size === 0) return;
    const building = new Set(records.running.all().map(({ build }) => build.queueId));
    const idleIds = this.all().flatMap(({ queueId }) => (building.has(queueId) ? [] : [queueId]));
    const items = await server.queue.items(idleIds);
    for (const queueId of idleIds) {
      const item = items.find(({ id }) => id === queueId);
      if (item) await this.#endIfOver(item, server.queue);
      else transaction(() => this.#end(queueId, "vanished"));
    }
  }

  async #endIfOver(item: QueueItem, queue: Queue): Promise<void> {
    const { records, transaction, publish } = this.#farm;
    const { id, result } = item;
    const checkpoint = checkpointOf(records);
    const outcome = result && checkpoint && (await queue.outcomeOf(item, checkpoint));
    if (!outcome) return;
    transaction(() => {
      if (outcome.type === "not-built") this.#end(id, result);
      // The build was over before the watch began.
      else if (outcome.type === "built")
        publish(this.withWatchers({ ...plainNews(this.#farm, outcome.run), isRepeat: true }));
      else this.add({ queueId: outcome.by.id, builderId: outcome.by.builderId, watchers: this.#end(id, "collapsed") });
    });
    if (outcome.type === "replaced") await this.#endIfOver(outcome.by, queue);
  }

  #end(queueId: number, outcome: QueueNews["outcome"]): readonly Watcher[] {
    const { name: server, records, builders, runtime, publish } = this.#farm;
    const watch = records.watches.get(queueId);
    if (!watch) return [];
    records.watches.delete(queueId);
    const name = builders.get(watch.builderId)?.name ?? "";
    publish({ type: "queue", server, at: runtime.clock.now(), name, outcome, ...watch });
    return watch.watchers;
  }
}
