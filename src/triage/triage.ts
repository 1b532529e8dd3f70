import { EventEmitter } from "node:events";
import type { Output, TrackingEvent, TriageEvent } from "../model/pipeline.ts";
import { Calendar } from "../runtime/calendar.ts";
import { HOUR_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ONLY, type Store } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { type AnalyserSetup, BuildAnalyser } from "./build-analyser.ts";

const FLAKINESS_SCHEDULE = { cron: "0 3 * * 0", timeZone: "UTC" };

/**
 * The second stage. It passes all news on at once, and follows a build that is worth a look with its findings: that two
 * tests newly fail in linux #3, say, and a third is flaky. Each server has a `BuildAnalyser`, which does the work.
 */
export class Triage {
  readonly output: Output<TriageEvent> = new EventEmitter();
  readonly #tracker: Tracker;
  readonly #setup: AnalyserSetup;
  readonly #store: Store;
  readonly #analysers = new WeakMap<Follower, BuildAnalyser>();

  constructor(tracker: Tracker, setup: Omit<AnalyserSetup, "emit">, store: Store) {
    this.#tracker = tracker;
    this.#setup = { ...setup, emit: (event) => this.output.emit("event", event) };
    this.#store = store;
  }

  of(follower: Follower): BuildAnalyser {
    const analyser = this.#analysers.get(follower) ?? new BuildAnalyser(follower, this.#setup, this.#store);
    this.#analysers.set(follower, analyser);
    return analyser;
  }

  take(event: TrackingEvent): void {
    if (event.type === "reset") {
      for (const records of Object.values(this.#store.triage(event.server))) records.clear();
      this.output.emit("event", event);
      return;
    }
    const { news, isStale } = event;
    const follower = this.#tracker.follower(news.server);
    const awaitsFindings = news.type === "build" && follower !== undefined && this.of(follower).take(news, isStale);
    this.output.emit("event", { ...event, awaitsFindings });
  }

  /** Forgets old findings, and all that is of lanes and builders which tracking has forgotten. */
  forgetBefore(time: number): void {
    for (const { farm } of this.#tracker.followers) {
      const { reports, periods, laneStates, flaky } = this.#store.triage(farm.name);
      reports.forgetBefore(time);
      periods.forgetBefore(time);
      for (const lost of laneStates.all().filter((state) => !farm.lanes.get(state))) periods.forgetLane(lost);
      laneStates.deleteWhere((state) => !farm.lanes.get(state));
      flaky.deleteWhere(({ builderId, at }) => at < time && !farm.builders.get(builderId));
    }
  }

  /** Works out flakiness anew once a week, also if the bot was down when that fell due. Runs until the bot stops. */
  async recomputeWeekly({ clock, signal }: Runtime): Promise<void> {
    const calendar = new Calendar(FLAKINESS_SCHEDULE);
    while (!signal.aborted) {
      const period = calendar.lastDue(clock.now()) ?? 0;
      for (const follower of this.#tracker.followers) {
        const { recomputed } = this.#store.triage(follower.farm.name);
        if (recomputed.get(ONLY)?.period === period) continue;
        recomputed.put({ period });
        this.#store.attempt("the weekly search for flaky tests", period, () =>
          this.of(follower).history.flakiness.recompute(),
        );
      }
      await clock.sleep(HOUR_MS, signal);
    }
  }
}
