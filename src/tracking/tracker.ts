import { EventEmitter } from "node:events";
import type { Builder, FinishedBuild } from "../model/farm.ts";
import { foldName } from "../model/glob.ts";
import { type Lane, laneIdOf } from "../model/lane.ts";
import type { BuildNews, FarmNews } from "../model/news.ts";
import type { Output, TrackingEvent } from "../model/pipeline.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { memoized } from "../runtime/memoized.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import { isSameDeeply } from "../runtime/secret.ts";
import type { BuildServer, ServerSettings, Wishes } from "../servers/build-server.ts";
import { ONLY, type Store } from "../store/store.ts";
import { Builders } from "./builders.ts";
import type { Farm } from "./farm.ts";
import { Follower } from "./follower.ts";
import { Lanes } from "./lanes.ts";

/** All of a server's news waits while the logs of one build are searched for an infrastructure failure. */
const LONGEST_SEARCH_MS = 5 * SECOND_MS;

interface TrackerSetup extends Pick<Farm, "rules"> {
  /** Changes and the queue are read only while somebody listens for these events. */
  isWanted(event: "change" | "stuck"): boolean;
  findInfrastructure(server: BuildServer, build: FinishedBuild): Promise<string | undefined>;
  readonly wishes?: Wishes;
}

/**
 * The first stage. It follows every server in the config, keeps each builder's lanes, and gives out what is news: that
 * linux #3 has failed, say, and that the lane's previous verdict was a success.
 */
export class Tracker {
  readonly output: Output<TrackingEvent> = new EventEmitter();
  readonly #setup: TrackerSetup;
  readonly #store: Store;
  readonly #runtime: Runtime;
  #running: readonly { readonly settings: ServerSettings; readonly follower: Follower; abort(): void }[] = [];
  #followers: readonly Follower[] = [];

  /** What is known of a server outlives its follower, which a reload may replace. */
  readonly #knowledgeOf = memoized((server): Pick<Farm, "records" | "builders" | "lanes"> => {
    const records = this.#store.tracking(server);
    const builders = new Builders(records.builders);
    return { records, builders, lanes: new Lanes(records.lanes, builders) };
  });

  constructor(setup: TrackerSetup, store: Store, runtime: Runtime) {
    this.#setup = setup;
    this.#store = store;
    this.#runtime = runtime;
  }

  get followers(): readonly Follower[] {
    return this.#followers;
  }

  /** What the rest of the bot wants of the servers. */
  get wishes(): Wishes | undefined {
    return this.#setup.wishes;
  }

  /** Stops following what is gone or changed, and returns the followers that are yet to be started. */
  configure(servers: Readonly<Record<string, ServerSettings>>): Follower[] {
    const before = this.#running;
    this.#running = Object.entries(servers).map(([name, settings]) => {
      const kept = before.find((old) => old.follower.farm.name === name && isSameDeeply(old.settings, settings));
      if (kept) return kept;
      const { runtime, abort } = stoppable(this.#runtime, { server: name });
      const hooks = { isWanted: this.#setup.isWanted, forgetServer: () => this.#forget(name) };
      return { settings, follower: new Follower(this.#farmFor(name, settings, runtime), hooks), abort };
    });
    for (const old of before) if (!this.#running.includes(old)) old.abort();
    this.#followers = this.#running.map(({ follower }) => follower);
    return this.#running.filter((one) => !before.includes(one)).map(({ follower }) => follower);
  }

  follower(server: string): Follower | undefined {
    return this.followers.find(({ farm }) => farm.name === server);
  }

  /** The lane of a build as it stands now, which later builds may have moved. */
  laneOf(news: BuildNews): Lane | undefined {
    return this.follower(news.server)?.farm.lanes.get(laneIdOf(news));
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

  /** Forgets old verdicts, and the lanes, builders, workers and servers that have been gone since before a time. */
  forgetBefore(time: number): void {
    for (const { farm } of this.followers) {
      const { records, lanes, builders } = farm;
      lanes.forgetBefore(time);
      records.probes.deleteWhere(({ at }) => at < time);
      for (const builderId of builders.forgetBefore(time, records.running.all())) lanes.forgetBuilder(builderId);
      records.workers.deleteWhere(({ goneAt = time }) => goneAt < time);
      records.verdicts.forgetBefore(time);
    }
    for (const server of this.#store.servers().filter((name) => !this.follower(name))) {
      const { contact } = this.#store.tracking(server);
      if ((contact.get(ONLY)?.madeAt ?? 0) >= time) continue;
      this.#forget(server);
      contact.clear();
    }
  }

  #forget(server: string): void {
    const { records, builders, lanes } = this.#knowledgeOf(server);
    for (const builderId of builders.clear()) lanes.forgetBuilder(builderId);
    for (const kept of Object.values(records)) if (kept !== records.contact) kept.clear();
    this.output.emit("event", { type: "reset", server });
  }

  #farmFor(name: string, { kind, options, following }: ServerSettings, runtime: Runtime): Farm {
    const server = kind.connect(options, runtime, this.wishes);
    return {
      ...this.#knowledgeOf(name),
      name,
      server,
      following,
      runtime,
      rules: this.#setup.rules,
      findInfrastructure: (build) =>
        within(runtime.clock, LONGEST_SEARCH_MS, this.#setup.findInfrastructure(server, build)),
      transaction: (work) => this.#store.writer.transaction(work),
      publish: (news, isStale = false) =>
        this.output.emit("event", { type: "news", news: this.#labelled(news), isStale }),
    };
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
