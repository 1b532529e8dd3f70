import type { Id } from "../model/farm.ts";
import type { Watcher } from "../model/news.ts";
import type { Farm } from "./farm.ts";
import { plainNews } from "./recorder.ts";

type Parts = Parameters<typeof plainNews>[0] & Pick<Farm, "server" | "records" | "publish">;

/** Each build that is followed costs a request in every round. */
const MOST_FOLLOWED = 10;

/** Tells which step a watched build is at, to those whose chat can show that without a new message. */
export class Steps {
  readonly #farm: Parts;
  /** The id of the step that was last told, by the id of the build. */
  #told = new Map<Id, Id>();

  constructor(farm: Parts) {
    this.#farm = farm;
  }

  async refresh(): Promise<void> {
    const { server, records } = this.#farm;
    const watchersOf = (queueId: number): Watcher[] =>
      records.watches.get(queueId)?.watchers.filter(({ hearsSteps }) => hearsSteps) ?? [];
    const runs = records.running.all().filter(({ build }) => watchersOf(build.queueId).length > 0);
    this.#told = new Map([...this.#told].filter(([id]) => records.running.get(id)));

    for (const run of runs.slice(0, MOST_FOLLOWED)) {
      const { id, queueId } = run.build;
      const step = (await server.logs?.stepsOf(run.build))?.findLast(({ result }) => result === undefined);
      // The build may have finished meanwhile, and nothing may follow its result.
      if (!step || this.#told.get(id) === step.id || !records.running.get(id)) continue;
      this.#told.set(id, step.id);
      const watchers = watchersOf(queueId);
      this.#farm.publish({ ...plainNews(this.#farm, run), watchers, step: step.name, isRepeat: true });
    }
  }
}
