import type { Builder } from "../model/farm.ts";
import type { Flapping } from "../model/flapping.ts";
import { foldName } from "../model/glob.ts";
import type { FarmNews } from "../model/news.ts";
import { labelled } from "../runtime/meter.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import { isSameDeeply } from "../runtime/secret.ts";
import type { BuildServer } from "../servers/build-server.ts";
import type { Store } from "../store/store.ts";
import { Builders } from "./builders.ts";
import type { Farm } from "./farm.ts";
import { Follower } from "./follower.ts";
import type { Following } from "./following.ts";
import { Lanes } from "./lanes.ts";

export interface ServerPlan {
  readonly name: string;
  readonly following: Following;
  /** Whatever `connect` goes by. While these and `following` are the same, so is the connection. */
  readonly options: unknown;
  connect(runtime: Runtime): BuildServer;
}

interface TrackerSetup extends Pick<Farm, "publish" | "wantsChanges"> {
  rules(): { readonly flapping: Flapping | undefined; readonly summariseAfterMs: number };
  onReset(server: string): void;
}

type Knowledge = Pick<Farm, "records" | "builders" | "lanes">;

/** All the servers that the bot follows. */
export class Tracker {
  readonly #setup: TrackerSetup;
  readonly #store: Store;
  readonly #runtime: Runtime;
  /** Read once for each server, and handed on from one follower to the next. */
  readonly #knowledge = new Map<string, Knowledge>();
  #running: readonly { readonly plan: ServerPlan; readonly follower: Follower; abort(): void }[] = [];
  #followers: readonly Follower[] = [];

  constructor(setup: TrackerSetup, store: Store, runtime: Runtime) {
    this.#setup = setup;
    this.#store = store;
    this.#runtime = runtime;
  }

  get followers(): readonly Follower[] {
    return this.#followers;
  }

  /** Stops following what is gone or changed, and returns the followers that are yet to be started. */
  configure(plans: readonly ServerPlan[]): Follower[] {
    const before = this.#running;
    const gist = ({ name, following, options }: ServerPlan): unknown => [name, following, options];
    this.#running = plans.map((plan) => {
      const kept = before.find((old) => isSameDeeply(gist(old.plan), gist(plan)));
      if (kept) return kept;
      const { log, meter } = this.#runtime;
      const own = { server: plan.name };
      const { runtime, abort } = stoppable({ ...this.#runtime, log: log.child(own), meter: labelled(meter, own) });
      return { plan, follower: new Follower(this.#farmFor(plan, runtime)), abort };
    });
    for (const old of before) if (!this.#running.includes(old)) old.abort();
    this.#followers = this.#running.map(({ follower }) => follower);
    return this.#running.filter((one) => !before.includes(one)).map(({ follower }) => follower);
  }

  follower(server: string): Follower | undefined {
    return this.followers.find(({ farm }) => farm.name === server);
  }

  /** `server/name` if another server has a builder of that name too. */
  builderLabel(server: string, name: string): string {
    return this.#label(server, name, ({ farm }) => farm.builders.named(name).length > 0);
  }

  workerLabel(server: string, name: string): string {
    return this.#label(server, name, ({ workers }) =>
      workers.shown().some((other) => foldName(other.name) === foldName(name)),
    );
  }

  /** The builders that a piece of news concerns. */
  buildersIn(news: FarmNews): Builder[] {
    const follower = this.follower(news.server);
    if (!follower || news.type === "server" || news.type === "change") return [];
    const ids = news.type === "worker" ? (follower.workers.get(news.workerId)?.builderIds ?? []) : [news.builderId];
    return follower.farm.builders.among(ids);
  }

  forgetBefore(time: number): void {
    for (const { farm } of this.followers) {
      farm.lanes.forgetBefore(time);
      farm.builders.forgetBefore(time);
    }
  }

  #farmFor({ name, following, connect }: ServerPlan, runtime: Runtime): Farm {
    const { rules, publish, wantsChanges, onReset } = this.#setup;
    return {
      ...this.#knowledgeOf(name),
      name,
      server: connect(runtime),
      following,
      runtime,
      get flapping() {
        return rules().flapping;
      },
      get staleAfterMs() {
        return rules().summariseAfterMs;
      },
      publish: (news, isStale) => publish(this.#labelled(news), isStale),
      wantsChanges,
      onReset: () => onReset(name),
    };
  }

  #knowledgeOf(server: string): Knowledge {
    const known = this.#knowledge.get(server);
    if (known) return known;
    const { builders, lanes, ...records } = this.#store.farm(server);
    const knowledge = { records, builders: new Builders(builders), lanes: new Lanes(lanes) };
    this.#knowledge.set(server, knowledge);
    return knowledge;
  }

  #label(server: string, name: string, hasName: (follower: Follower) => boolean): string {
    return this.followers.some((other) => other.farm.name !== server && hasName(other)) ? `${server}/${name}` : name;
  }

  #labelled(news: FarmNews): FarmNews {
    if (!("name" in news) || this.followers.length === 1) return news;
    const { server, name } = news;
    return { ...news, name: news.type === "worker" ? this.workerLabel(server, name) : this.builderLabel(server, name) };
  }
}
