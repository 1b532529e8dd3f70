import { type Build, isFinished } from "../model/farm.ts";
import type { BuildNews } from "../model/news.ts";
import { ONLY } from "../store/store.ts";
import type { Farm } from "./farm.ts";
import { type History, requestIdsOf, UNKNOWN_ORIGIN } from "./history.ts";
import { afterSeeing, isUnseen } from "./progress.ts";
import { recordFinish, recordStart } from "./recorder.ts";
import type { Watches } from "./watches.ts";

/** Turns sightings of builds into news, once each, however often and by whichever way a build is seen. */
export class Intake {
  readonly #farm: Farm;
  readonly #history: History;
  readonly #watches: Watches;

  constructor(farm: Farm, history: History, watches: Watches) {
    this.#farm = farm;
    this.#history = history;
    this.#watches = watches;
  }

  /**
   * A sighting is a build's start, or its finish if it has an end; they come in the order in which they happened. This
   * does all the asking, and returns the step that records them, which cannot fail half-way.
   */
  async prepare(sightings: readonly Build[]): Promise<(isStale: boolean) => void> {
    const { server, records, runtime } = this.#farm;
    const before = records.progress.get(ONLY);
    if (!before) throw new Error("Builds were taken in before first contact");
    const starts = sightings.filter((build) => !build.end && isUnseen(before, build.id));
    await this.#meetBuilders(sightings, starts);
    const [origins] = await Promise.all([
      server.origins(requestIdsOf(starts)),
      this.#history.fill(sightings.filter(isFinished).map((build) => build.builderId)),
    ]);

    return (isStale) => {
      const publish = (news: BuildNews): void => this.#farm.publish(this.#watches.withWatchers(news), isStale);
      const unseen = new Set(starts.map((build) => build.id));
      for (const build of sightings) {
        const running = records.running.get(build.id);
        if (isFinished(build) && running) publish(recordFinish(this.#farm, { build, origin: running.origin }));
        if (isFinished(build) || !unseen.delete(build.id)) continue;
        publish(recordStart(this.#farm, { build, origin: origins.get(build.requestId) ?? UNKNOWN_ORIGIN }));
      }
      if (starts.length === 0) return;
      const byId = starts.toSorted((one, other) => one.id - other.id);
      records.progress.put(byId.reduce((progress, build) => afterSeeing(progress, build, runtime.clock.now()), before));
    };
  }

  async #meetBuilders(sightings: readonly Build[], starts: readonly Build[]): Promise<void> {
    const { server, builders } = this.#farm;
    const ended = new Set(sightings.filter(isFinished).map((build) => build.id));
    const isHidden = ({ id, builderId }: Build): boolean => {
      const builder = builders.get(builderId);
      return !builder || !(builder.isConfigured || builder.isVirtual || ended.has(id));
    };
    if (!starts.some(isHidden) && sightings.every((build) => builders.get(build.builderId))) return;
    builders.sync(await server.builders());
    for (const { builderId } of sightings) builders.ensure(builderId);
    for (const { builderId } of starts.filter(isHidden)) builders.update(builderId, { isVirtual: true });
  }
}
