import { EventEmitter } from "node:events";
import { laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment, IncidentEvent, Output, TriageEvent } from "../model/pipeline.ts";
import type { Store } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";
import { BlameReader } from "./blame-reader.ts";
import { type Transition, transitionOf } from "./rules.ts";

/** Beyond this many builds that wait for their suspects, further ones get none. */
const MOST_WAITING = 1000;

/**
 * The third stage, and the one owner of blame. A verdict that makes its lane worse opens an incident, whose suspects are
 * the commits since the last good verdict. Later failures are put down to that incident and not to their own commits,
 * until a build closes it. The findings of each build are passed on with its `blame` and its `fixes`.
 */
export class Incidents {
  readonly output: Output<IncidentEvent> = new EventEmitter();
  readonly #tracker: Tracker;
  readonly #triage: Triage;
  readonly #maxSuspects: () => number;
  readonly #store: Store;
  readonly #readers = new WeakMap<Follower, BlameReader>();

  constructor(tracker: Tracker, triage: Triage, maxSuspects: () => number, store: Store) {
    this.#tracker = tracker;
    this.#triage = triage;
    this.#maxSuspects = maxSuspects;
    this.#store = store;
  }

  blameOn(follower: Follower): BlameReader {
    const known = this.#readers.get(follower);
    if (known) return known;
    const emit = (event: IncidentEvent): void => void this.output.emit("event", event);
    const setup = {
      farm: follower.farm,
      tests: this.#triage.of(follower).history,
      maxSuspects: this.#maxSuspects,
      emit,
    };
    const reader = new BlameReader(setup, this.#store);
    this.#readers.set(follower, reader);
    return reader;
  }

  /** Takes up the work that was left when a server was last followed. */
  resume(follower: Follower): void {
    const { jobs, late } = this.blameOn(follower);
    jobs.resume();
    late.resume();
  }

  take(event: TriageEvent): void {
    if (event.type === "reset")
      for (const records of Object.values(this.#store.incidents(event.server))) records.clear();
    if (event.type !== "findings") return void this.output.emit("event", event);
    const { isStale, assessment } = event;
    const { server, builderId } = event.news;
    const moved =
      assessment && this.#store.attempt("a build's incidents", event.news, () => this.#move(event.news, assessment));
    const news = { ...event.news, fixes: moved?.closed.map(({ number }) => number) };
    const incident = this.#store.incidents(server).jobs.size < MOST_WAITING ? moved?.cause : undefined;
    const follower = this.#tracker.follower(server);
    const jobs = follower && this.blameOn(follower).jobs;
    // A build with nobody to blame still goes behind its builder's earlier ones.
    if (jobs && (incident || jobs.isBusy(builderId))) jobs.add({ news, isStale, incident });
    else this.output.emit("event", { type: "findings", news, isStale });
  }

  forgetBefore(time: number): void {
    for (const { farm } of this.#tracker.followers) {
      const { lanes, blames } = this.#store.incidents(farm.name);
      lanes.deleteWhere((lane) => !farm.lanes.get(lane));
      blames.forgetBefore(
        time,
        lanes.all().flatMap(({ builderId, open }) => open.map(({ number }) => [builderId, number] as const)),
      );
    }
  }

  #move(news: BuildNews, assessment: Assessment): Transition {
    const { lanes } = this.#store.incidents(news.server);
    const lane = laneIdOf(news);
    const transition = transitionOf(news, assessment, lanes.get(laneKey(lane))?.open ?? []);
    if (transition.open.length > 0) lanes.put({ ...lane, open: transition.open });
    else lanes.delete(laneKey(lane));
    return transition;
  }
}
