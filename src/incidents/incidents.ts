import { EventEmitter } from "node:events";
import type { Member } from "../model/incident.ts";
import { isOpen } from "../model/incident.ts";
import { laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment, IncidentEvent, Output, TriageEvent } from "../model/pipeline.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Store } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import { plainNews } from "../tracking/recorder.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { TriageSettings } from "../triage/settings.ts";
import type { Triage } from "../triage/triage.ts";
import { bisectAutomatically } from "./auto-bisect.ts";
import { Bisector } from "./bisector.ts";
import { BlameReader } from "./blame-reader.ts";
import { type Transition, transitionOf } from "./breaks.ts";
import { Grouping } from "./grouping.ts";
import { Ledger } from "./ledger.ts";
import type { Attribution } from "./members.ts";
import type { IncidentSettings } from "./settings.ts";

/** Beyond this many builds that wait for their suspects, further ones are grouped without them. */
const MOST_WAITING = 20_000;

interface Setup {
  readonly tracker: Tracker;
  readonly triage: Triage;
  settings(): { readonly triage: TriageSettings; readonly incidents: IncidentSettings };
}

/**
 * The third stage, and the one owner of blame. A verdict that makes its lane worse opens a break there, whose suspects are
 * the commits since the last good verdict. Later failures are put down to that break and not to their own commits. The
 * breaks of all lanes that have one cause are one incident, which can be claimed and bisected.
 */
export class Incidents {
  readonly output: Output<IncidentEvent> = new EventEmitter();
  readonly ledger: Ledger;
  readonly bisector: Bisector;
  readonly #setup: Setup;
  readonly #store: Store;
  readonly #runtime: Runtime;
  readonly #grouping: Grouping;
  readonly #readers = new WeakMap<Follower, BlameReader>();

  constructor(setup: Setup, store: Store, runtime: Runtime) {
    this.#setup = setup;
    this.#store = store;
    this.#runtime = runtime;
    this.ledger = new Ledger(store, { maxSuspects: this.#maxSuspects, emit: this.#emit }, runtime);
    this.#grouping = new Grouping(
      this.ledger,
      { maxSuspects: this.#maxSuspects, newsOf: (member) => this.#newsOf(member) },
      runtime,
    );
    this.bisector = new Bisector({ ...setup, ledger: this.ledger, store }, runtime);
  }

  readonly #maxSuspects = (): number => this.#setup.settings().triage.maxSuspects;
  readonly #emit = (event: IncidentEvent): void => void this.output.emit("event", event);

  blameOn(follower: Follower): BlameReader {
    const reader =
      this.#readers.get(follower) ??
      new BlameReader(
        {
          farm: follower.farm,
          tests: this.#setup.triage.of(follower).history,
          ledger: this.ledger,
          maxSuspects: this.#maxSuspects,
          onAttributed: (attribution) => this.#passOn(attribution),
          onLateSuspects: (news, suspects) => {
            this.#grouping.takeSuspects(news, suspects);
            this.#emit({ type: "suspects", news });
          },
        },
        this.#store,
      );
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
    if (event.type === "reset") {
      for (const records of Object.values(this.#store.incidents(event.server))) records.clear();
      this.#lapseWhere(({ server }) => server === event.server);
      this.#emit(event);
    } else if (event.type === "findings") this.#takeFindings(event);
    else if (event.news.type !== "build" || event.awaitsFindings || event.news.isRepeat) this.#emit(event);
    else
      this.#emit({
        ...event,
        news: { ...event.news, incident: this.#group({ news: event.news, isStale: event.isStale }) },
      });
  }

  /** Once a minute until the bot stops: lets go of members that no longer build, and starts automatic bisections. */
  async run(): Promise<void> {
    const { clock, signal } = this.#runtime;
    const { tracker, settings } = this.#setup;
    const parts = { tracker, ledger: this.ledger, bisector: this.bisector, counters: this.#store.farmWide.counters };
    this.bisector.resume();
    for (await clock.sleep(MINUTE_MS, signal); !signal.aborted; await clock.sleep(MINUTE_MS, signal)) {
      const { lapseAfterMs, autoBisect } = settings().incidents;
      this.#lapseWhere((member) => {
        const follower = tracker.follower(member.server);
        const builtAt = follower?.farm.lanes.get(member)?.build.end.at ?? 0;
        // While a server is down, or being caught up with, its builds are only unknown.
        return (follower?.reachability.isInStep ?? true) && clock.now() - builtAt > lapseAfterMs;
      });
      await bisectAutomatically(parts, autoBisect, this.#runtime).catch((error) =>
        this.#store.setAside("a bisection", null, error),
      );
    }
  }

  forgetBefore(time: number): void {
    this.ledger.forgetBefore(time);
    for (const { farm } of this.#setup.tracker.followers) {
      const { lanes, blames } = this.#store.incidents(farm.name);
      lanes.deleteWhere((lane) => !farm.lanes.get(lane));
      blames.forgetBefore(
        time,
        lanes.all().flatMap(({ builderId, open }) => open.map(({ number }) => [builderId, number] as const)),
      );
    }
  }

  #takeFindings({ news: found, isStale, assessment }: Extract<TriageEvent, { type: "findings" }>): void {
    const { server, builderId } = found;
    const moved = assessment && this.#store.attempt("a build's breaks", found, () => this.#move(found, assessment));
    const news = { ...found, fixes: moved?.closed.map(({ number }) => number) };
    const laneBreak = moved?.cause;
    const follower = this.#setup.tracker.follower(server);
    const jobs = follower && this.blameOn(follower).jobs;
    const hasRoom = this.#store.incidents(server).jobs.size < MOST_WAITING;
    // A build with nobody to blame still goes behind its builder's earlier ones.
    if (jobs && ((laneBreak && hasRoom) || jobs.isBusy(builderId))) jobs.add({ news, isStale, laneBreak });
    else this.#passOn({ news, isStale, laneBreak });
  }

  #passOn(attribution: Attribution): void {
    const { news, isStale } = attribution;
    this.#emit({ type: "findings", news: { ...news, incident: this.#group(attribution) }, isStale });
  }

  #group(attribution: Attribution): BuildNews["incident"] {
    return this.#store.attempt("a build's incidents", attribution.news, () => this.#grouping.take(attribution));
  }

  #newsOf(member: Member): BuildNews | undefined {
    const { server, builderId, name, build, range } = member;
    const follower = this.#setup.tracker.follower(server);
    const lane = follower?.farm.lanes.get(member);
    if (!follower || !lane) return undefined;
    const news = plainNews(
      follower.farm,
      { build, origin: { sources: range?.through ?? lane.head, isScheduled: true } },
      lane.place,
    );
    const findings = this.#setup.triage.of(follower).history.reports.get(builderId, build.number);
    const told = this.blameOn(follower).stored({ builderId, number: member.number });
    // The builders that cleared some of its commits have turned out to have another break.
    const blame = told?.basis?.cleared ? { count: member.revisions.length, suspects: [] } : told;
    return { ...news, name, findings, blame };
  }

  #move(news: BuildNews, assessment: Assessment): Transition {
    const { lanes } = this.#store.incidents(news.server);
    const lane = laneIdOf(news);
    const transition = transitionOf(news, assessment, lanes.get(laneKey(lane))?.open ?? []);
    if (transition.open.length > 0) lanes.put({ ...lane, open: transition.open });
    else lanes.delete(laneKey(lane));
    return transition;
  }

  #lapseWhere(hasLapsed: (member: Member) => boolean): void {
    if (!this.ledger.all().some(isOpen)) return;
    for (const member of [...this.ledger.members().values()].flat()) {
      if (member.state !== "failing" || !hasLapsed(member)) continue;
      const { server, builderId, label, name, ...membership } = member;
      this.#store.attempt("an incident's member", member, () =>
        this.#grouping.lapse({ server, builderId, label, name }, membership),
      );
    }
  }
}
