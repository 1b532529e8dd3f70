import { SECOND_MS } from "../runtime/clock.ts";
import { ServerError } from "../servers/errors.ts";
import type { Farm } from "../tracking/farm.ts";
import type { Reachability } from "../tracking/reachability.ts";

/** Tells a server that is down from one that only withholds a log. */
export class Outages {
  readonly #farm: Farm;
  readonly #reachability: Reachability;
  /** Shared, so that a thousand builds that wait cost the server no more than one. */
  #waiting: Promise<boolean> | undefined;

  constructor(farm: Farm, reachability: Reachability) {
    this.#farm = farm;
    this.#reachability = reachability;
  }

  /** Resolves when the server answers or the bot stops, to whether there was an outage to wait out. */
  waitOut(): Promise<boolean> {
    this.#waiting ??= this.#wait().finally(() => {
      this.#waiting = undefined;
    });
    return this.#waiting;
  }

  async #wait(): Promise<boolean> {
    const { clock, signal } = this.#farm.runtime;
    let wasDown = false;
    while (!signal.aborted) {
      const pauseMs = await this.#pauseIfDown();
      if (pauseMs === undefined) break;
      wasDown = true;
      await clock.sleep(pauseMs, signal);
    }
    return wasDown;
  }

  /** It asks, since a follower with a live socket may not notice an outage until its next poll. */
  async #pauseIfDown(): Promise<number | undefined> {
    if (!this.#reachability.isInStep) return SECOND_MS;
    try {
      await this.#farm.server.newestBuild();
      return undefined;
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      return this.#farm.following.pollIntervalMs;
    }
  }
}
