import type { Watcher } from "../model/news.ts";
import type { Farm } from "./farm.ts";
import { plainNews } from "./recorder.ts";

/** Each costs a request in every round. */
const MOST_FOLLOWED = 10;

/** Tells which step a watched build is at, to those whose chat can show that without a new message. */
export class Steps {
  readonly #farm: Farm;
  /** By build id. */
  #told = new Map<number, number>();

  constructor(farm: Farm) {
    this.#farm = farm;
  }

  async refresh(): Promise<void> {
    const { server, records } = this.#farm;
    const watchersOf = (requestId: number): Watcher[] =>
      records.watches.get(requestId)?.watchers.filter(({ hearsSteps }) => hearsSteps) ?? [];
    const runs = records.running.all().filter(({ build }) => watchersOf(build.requestId).length > 0);
    this.#told = new Map([...this.#told].filter(([id]) => records.running.get(id)));

    for (const run of runs.slice(0, MOST_FOLLOWED)) {
      const { id, requestId } = run.build;
      const step = (await server.stepsOf(run.build)).findLast(({ result }) => result === undefined);
      // The build may have finished meanwhile, and nothing may follow its result.
      if (!step || this.#told.get(id) === step.id || !records.running.get(id)) continue;
      this.#told.set(id, step.id);
      const watchers = watchersOf(requestId);
      this.#farm.publish({ ...plainNews(this.#farm, run), watchers, step: step.name, isRepeat: true });
    }
  }
}
