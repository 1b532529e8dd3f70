import { type BuildRequest, isFinished } from "../model/farm.ts";
import type { BuildNews, RequestNews, Watcher } from "../model/news.ts";
import type { Watch } from "../model/records.ts";
import { ONLY } from "../store/store.ts";
import type { Farm } from "./farm.ts";
import { UNKNOWN_ORIGIN } from "./history.ts";
import { isUnseen } from "./progress.ts";
import { plainNews } from "./recorder.ts";

/** Who waits for which result. A watch is on a request, so that it follows a build that is retried. */
export class Watches {
  readonly #farm: Farm;

  constructor(farm: Farm) {
    this.#farm = farm;
  }

  all(): Watch[] {
    return this.#farm.records.watches.all();
  }

  has(requestId: number): boolean {
    return this.#farm.records.watches.get(requestId) !== undefined;
  }

  /** One for each destination: whoever asked there first. */
  add({ requestId, builderId, watchers }: Watch): void {
    const { watches } = this.#farm.records;
    const present = watches.get(requestId)?.watchers ?? [];
    const added = watchers.filter(({ destination }) => !present.some((other) => other.destination === destination));
    watches.put({ requestId, builderId, watchers: [...present, ...added] });
  }

  /** Addresses news of a build to those who watch it, and ends the watch if that is the last of it. */
  withWatchers(news: BuildNews): BuildNews {
    const { watches } = this.#farm.records;
    const { requestId, end } = news.build;
    const watchers = watches.get(requestId)?.watchers;
    if (!watchers) return news;
    if (end && end.result !== "retry") watches.delete(requestId);
    return { ...news, watchers: end ? watchers : watchers.filter((watcher) => watcher.hearsStart) };
  }

  /** Ends the watches that no coming build will end. */
  async settle(): Promise<void> {
    const { server, records } = this.#farm;
    if (records.watches.size === 0) return;
    const building = new Set(records.running.all().map(({ build }) => build.requestId));
    const idle = this.all().filter(({ requestId }) => !building.has(requestId));
    const requests = await server.requestsById(idle.map(({ requestId }) => requestId));
    for (const { requestId } of idle) {
      const request = requests.find(({ id }) => id === requestId);
      if (!request) this.#end(requestId, "vanished");
      else if (request.result) await this.#conclude(request, request.result);
    }
  }

  async #conclude(request: BuildRequest, result: RequestNews["fate"]): Promise<void> {
    const { server, records } = this.#farm;
    const build = (await server.buildsOfRequest(request.id)).at(-1);
    const progress = records.progress.get(ONLY);
    if (build && progress && (isUnseen(progress, build.id) || records.running.get(build.id))) return;

    if (build && isFinished(build) && build.end.result !== "retry") {
      // It was over before the watch began.
      const origin = (await server.origins([request.id])).get(request.id) ?? UNKNOWN_ORIGIN;
      this.#farm.publish(this.withWatchers({ ...plainNews(this.#farm, { build, origin }), isRepeat: true }));
      return;
    }
    const absorber = result === "skipped" ? await server.absorberOf(request) : undefined;
    const watchers = this.#end(request.id, absorber ? "collapsed" : result);
    if (!absorber) return;
    this.add({ requestId: absorber.id, builderId: absorber.builderId, watchers });
    if (absorber.result) await this.#conclude(absorber, absorber.result);
  }

  #end(requestId: number, fate: RequestNews["fate"]): readonly Watcher[] {
    const { name: server, records, builders, runtime } = this.#farm;
    const watch = records.watches.get(requestId);
    if (!watch) return [];
    records.watches.delete(requestId);
    const name = builders.get(watch.builderId)?.name ?? "";
    this.#farm.publish({ type: "request", server, at: runtime.clock.now(), name, fate, ...watch });
    return watch.watchers;
  }
}
