import { caseKey } from "../model/cases.ts";
import type { FarmNews } from "../model/news.ts";
import { DAY_MS, HOUR_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ONLY } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { BuildAnalyser, type Client } from "./build-analyser.ts";
import { Outages } from "./outages.ts";
import { sceneOf } from "./scene.ts";
import type { TriageSettings } from "./settings.ts";

/** Weeks begin on Sunday at 03:00 UTC. A `Calendar` would load time zones, which take 5 MB. */
const FIRST_WEEK_AT = Date.UTC(1970, 0, 4, 3);
const WEEK_MS = 7 * DAY_MS;

interface TriageSetup extends Client {
  readonly tracker: Tracker;
  settings(): TriageSettings;
}

/** Finds out what failed and why, on every server. */
export class Triage {
  readonly #setup: TriageSetup;
  readonly #runtime: Runtime;
  readonly #detectives = new WeakMap<Follower, BuildAnalyser>();

  constructor(setup: TriageSetup, runtime: Runtime) {
    this.#setup = setup;
    this.#runtime = runtime;
  }

  /** The first call takes up what was left undone on that server. */
  of(follower: Follower): BuildAnalyser {
    const known = this.#detectives.get(follower);
    if (known) return known;
    const { farm, reachability } = follower;
    const analyser = new BuildAnalyser(
      sceneOf(farm, this.#setup.settings),
      this.#setup,
      new Outages(farm, reachability),
    );
    this.#detectives.set(follower, analyser);
    analyser.start();
    return analyser;
  }

  /** Returns whether `conclude` will be called for it. */
  take(news: FarmNews, isStale: boolean): boolean {
    if (news.type !== "build" || !news.build.end) return false;
    const follower = this.#setup.tracker.follower(news.server);
    return follower !== undefined && this.of(follower).take(news, isStale);
  }

  forgetBefore(time: number): void {
    for (const { farm } of this.#setup.tracker.followers) {
      const { archive, spells, cases } = farm.records;
      archive.forgetBefore(time);
      spells.forgetBefore(time);
      for (const lost of cases.all()) {
        if (farm.lanes.of(lost.builderId).some(({ place }) => place.label === lost.label)) continue;
        spells.forgetLane(lost);
        cases.delete(caseKey(lost));
      }
    }
  }

  /** Runs until the bot stops. */
  async recomputeWeekly(): Promise<void> {
    const { clock, signal } = this.#runtime;
    while (!signal.aborted) {
      const period = FIRST_WEEK_AT + Math.floor((clock.now() - FIRST_WEEK_AT) / WEEK_MS) * WEEK_MS;
      for (const follower of this.#setup.tracker.followers) {
        const { recomputed } = follower.farm.records;
        if (recomputed.get(ONLY)?.period === period) continue;
        this.of(follower).scene.flakiness.recompute();
        recomputed.put({ period });
      }
      await clock.sleep(HOUR_MS, signal);
    }
  }
}
