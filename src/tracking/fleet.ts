import type { Builder } from "../model/farm.ts";
import type { Flapping } from "../model/flapping.ts";
import { foldName } from "../model/glob.ts";
import type { FarmNews } from "../model/news.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { BuildServer } from "../servers/build-server.ts";
import type { Store } from "../store/store.ts";
import { Builders } from "./builders.ts";
import type { Farm } from "./farm.ts";
import { Follower } from "./follower.ts";
import type { Following } from "./following.ts";
import { Lanes } from "./lanes.ts";

export interface FleetSetup {
  readonly servers: readonly { readonly name: string; readonly server: BuildServer; readonly following: Following }[];
  readonly flapping: Flapping | undefined;
  readonly staleAfterMs: number;
  readonly publish: Farm["publish"];
}

/** All the servers that the bot follows. */
export class Fleet {
  readonly followers: readonly Follower[];

  constructor({ servers, flapping, staleAfterMs, publish }: FleetSetup, store: Store, runtime: Runtime) {
    this.followers = servers.map((setup) => {
      const { builders, lanes, ...records } = store.farm(setup.name);
      return new Follower({
        ...setup,
        flapping,
        staleAfterMs,
        runtime: { ...runtime, log: runtime.log.child({ server: setup.name }) },
        records,
        builders: new Builders(builders),
        lanes: new Lanes(lanes),
        publish: (news, isStale) => publish(this.#labelled(news), isStale),
      });
    });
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
    if (!follower || news.type === "server") return [];
    const ids = news.type === "worker" ? (follower.workers.get(news.workerId)?.builderIds ?? []) : [news.builderId];
    return follower.farm.builders.among(ids);
  }

  forgetBefore(time: number): void {
    for (const { farm } of this.followers) {
      farm.lanes.forgetBefore(time);
      farm.builders.forgetBefore(time);
    }
  }

  #label(server: string, name: string, hasName: (follower: Follower) => boolean): string {
    return this.followers.some((other) => other.farm.name !== server && hasName(other)) ? `${server}/${name}` : name;
  }

  #labelled(news: FarmNews): FarmNews {
    if (news.type === "server" || this.followers.length === 1) return news;
    const { server, name } = news;
    return { ...news, name: news.type === "worker" ? this.workerLabel(server, name) : this.builderLabel(server, name) };
  }
}
