import { EventEmitter } from "node:events";
import type { Id } from "../model/farm.ts";
import { together } from "../model/findings.ts";
import type { Blame, Incident } from "../model/incident.ts";
import { type LaneId, laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment, IncidentEvent, Job, Output, TriageEvent } from "../model/pipeline.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { tryOnce } from "../servers/errors.ts";
import type { Store } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { JobQueue } from "../triage/job-queue.ts";
import type { Triage } from "../triage/triage.ts";
import { type Transition, transitionOf } from "./rules.ts";
import { type OtherIncidents, readSuspects } from "./suspects.ts";

/** After this long a build is told with nobody named. */
const LONGEST_WAIT_MS = 10 * SECOND_MS;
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
  readonly #queues = new WeakMap<Follower, JobQueue<Blame | undefined>>();

  constructor(tracker: Tracker, triage: Triage, maxSuspects: () => number, store: Store) {
    this.#tracker = tracker;
    this.#triage = triage;
    this.#maxSuspects = maxSuspects;
    this.#store = store;
  }

  /** The builds of a server that wait for their suspects to be read. */
  jobsOf(follower: Follower): JobQueue<Blame | undefined> {
    const { name, runtime } = follower.farm;
    const done = ({ news, isStale }: Job, blame: Blame | undefined): void =>
      void this.output.emit("event", { type: "findings", news: { ...news, blame }, isStale });
    const worker = { what: "a build's suspects", work: (job: Job) => this.#attribute(follower, job), done };
    const queue =
      this.#queues.get(follower) ?? new JobQueue(this.#store.incidents(name).jobs, worker, this.#store, runtime.signal);
    this.#queues.set(follower, queue);
    return queue;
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
    const jobs = follower && this.jobsOf(follower);
    // A build with nobody to blame still goes behind its builder's earlier ones.
    if (jobs && (incident || jobs.isBusy(builderId))) jobs.add({ news, isStale, incident });
    else this.output.emit("event", { type: "findings", news, isStale });
  }

  /** The blame that a build was told with. It asks no server. */
  blameOf(server: string, builderId: Id, number: number): Blame | undefined {
    const { blames } = this.#store.incidents(server);
    const own = blames.get(builderId, number);
    const blame = own?.since === undefined || own.count > 0 ? own : blames.get(builderId, own.since);
    return blame?.count ? { ...blame, since: own?.since } : undefined;
  }

  /** The same, but narrowed by what other builders have shown since, or worked out for a build from before first contact. */
  async currentBlame(follower: Follower, news: BuildNews, wasExamined: boolean): Promise<Blame | undefined> {
    const { server, builderId, build } = news;
    await this.jobsOf(follower).idle(builderId);
    const told = this.blameOf(server, builderId, build.number);
    const own = this.#openOn(server, laneIdOf(news)).find(({ number }) => number === build.number);
    const canNarrow = own && own.tests.length > 0 && (told?.count ?? 0) > 1;
    const incident = canNarrow ? own : wasExamined ? undefined : this.#incidentInHistory(news);
    const blame = incident && (await this.#readBlame(follower, laneIdOf(news), incident));
    return blame?.count ? { ...blame, since: incident?.number === build.number ? undefined : incident?.number } : told;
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

  #openOn(server: string, lane: LaneId): readonly Incident[] {
    return this.#store.incidents(server).lanes.get(laneKey(lane))?.open ?? [];
  }

  #move(news: BuildNews, assessment: Assessment): Transition {
    const { lanes } = this.#store.incidents(news.server);
    const lane = laneIdOf(news);
    const transition = transitionOf(news, assessment, this.#openOn(news.server, lane));
    if (transition.open.length > 0) lanes.put({ ...lane, open: transition.open });
    else lanes.delete(laneKey(lane));
    return transition;
  }

  /** An incident's suspects are read once, and are stored under the build that opened it. */
  async #attribute(follower: Follower, { news, incident }: Job): Promise<() => Blame | undefined> {
    if (!incident) return () => undefined;
    const { server, builderId, build, at } = news;
    const { blames } = this.#store.incidents(server);
    const read = blames.get(builderId, incident.number)
      ? undefined
      : await this.#readBlame(follower, laneIdOf(news), incident);
    return () => {
      if (read) blames.add(builderId, incident.number, at, read);
      if (incident.number !== build.number)
        blames.add(builderId, build.number, at, { count: 0, suspects: [], since: incident.number });
      return this.blameOf(server, builderId, build.number);
    };
  }

  /** Undefined if the server does not say in time. */
  async #readBlame(follower: Follower, lane: LaneId, incident: Incident): Promise<Blame | undefined> {
    const {
      server: { commits },
      runtime,
    } = follower.farm;
    const reading =
      commits && tryOnce(() => readSuspects(commits, incident, this.#othersWith(follower, lane, incident)));
    const suspects = reading && (await within(runtime.clock, LONGEST_WAIT_MS, reading));
    return suspects && { count: suspects.length, suspects: suspects.length > this.#maxSuspects() ? [] : suspects };
  }

  #othersWith(follower: Follower, lane: LaneId, { tests }: Incident): OtherIncidents {
    const { periods, flakiness } = this.#triage.of(follower).history;
    return (tests.length > 0 ? periods.openNamed(tests) : []).flatMap((period) => {
      const { builderId, label, name, firstNumber } = period;
      if (label !== lane.label || builderId === lane.builderId || flakiness.markOf(builderId, name)) return [];
      const range = this.#openOn(follower.farm.name, period).find(({ number }) => number === firstNumber)?.range;
      return range ? [{ test: name, range }] : [];
    });
  }

  /** A lane's history shows only where its present break began. Flaky tests alone blame nobody. */
  #incidentInHistory(news: BuildNews): Incident | undefined {
    const { build, place, findings } = news;
    const lane = this.#tracker.laneOf(news);
    const isOnlyFlaky = findings?.tests.flaky && together(findings, "regressed", "new", "still", "known").count === 0;
    if (!lane?.turnedRed || place.isTry || build.end?.result !== "failure" || isOnlyFlaky) return undefined;
    const number = lane.streak.firstNumber;
    return build.number < number ? undefined : { number, kind: "other", range: lane.turnedRed, tests: [] };
  }
}
