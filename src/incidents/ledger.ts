import {
  type Incident,
  type IncidentChange,
  isOpen,
  type LaneMemberships,
  type Member,
  type Membership,
  membershipKey,
  stateOf,
} from "../model/incident.ts";
import type { BuildNews } from "../model/news.ts";
import type { IncidentUpdate } from "../model/pipeline.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ONLY, type Store } from "../store/store.ts";

const MOST_TIMELINE_ENTRIES = 40;
const MOST_MEMBERSHIPS_PER_LANE = 60;

interface Setup {
  maxSuspects(): number;
  emit(update: IncidentUpdate): void;
}

export type Lane = Omit<LaneMemberships, "all">;
type Telling = Omit<IncidentUpdate, "type" | "news"> & { readonly build?: BuildNews | undefined };

/**
 * The stored incidents and their members. An incident holds only counts, and each lane its own memberships, so that a
 * build costs the same whether its incident has ten members or ten thousand.
 */
export class Ledger {
  readonly #records: Store["farmWide"];
  readonly #setup: Setup;
  readonly #runtime: Runtime;

  constructor(store: Store, setup: Setup, runtime: Runtime) {
    this.#records = store.farmWide;
    this.#setup = setup;
    this.#runtime = runtime;
  }

  get(id: number): Incident | undefined {
    return this.#records.incidents.get(id);
  }

  /** Oldest first. */
  all(): Incident[] {
    return this.#records.incidents.all().sort((one, other) => one.id - other.id);
  }

  open(): Incident[] {
    return this.all().filter(isOpen);
  }

  stateOf(incident: Incident): ReturnType<typeof stateOf> {
    return stateOf(incident, this.#setup.maxSuspects());
  }

  membershipsOf(lane: Omit<Lane, "name">): readonly Membership[] {
    return this.#records.memberships.get(membershipKey(lane))?.all ?? [];
  }

  /** The open incidents of a lane, the newest first. */
  openOn(lane: Omit<Lane, "name">): Incident[] {
    const failing = this.membershipsOf(lane).filter(({ state }) => state === "failing");
    return failing.flatMap(({ incident }) => this.get(incident) ?? []).reverse();
  }

  /** By incident. It goes through all lanes that have been in any, so it is for questions and not for each build. */
  members(): Map<number, Member[]> {
    const members = new Map<number, Member[]>();
    for (const { all, ...lane } of this.#records.memberships.all()) {
      for (const membership of all) {
        const list = members.get(membership.incident) ?? [];
        members.set(membership.incident, list);
        list.push({ ...lane, ...membership });
      }
    }
    return members;
  }

  nextId(): number {
    const id = (this.#records.counters.get(ONLY)?.lastIncident ?? 0) + 1;
    this.#records.counters.put({ ...this.#records.counters.get(ONLY), lastIncident: id });
    return id;
  }

  /** `happening` goes into its timeline, which keeps its start and its latest entries. */
  put(incident: Incident, happening?: string): Incident {
    const entries =
      happening === undefined
        ? incident.timeline
        : [...incident.timeline, { at: this.#runtime.clock.now(), text: happening }];
    const timeline = entries.length > MOST_TIMELINE_ENTRIES ? entries.toSpliced(MOST_TIMELINE_ENTRIES / 2, 1) : entries;
    this.#records.incidents.put({ ...incident, timeline });
    return { ...incident, timeline };
  }

  putMembership({ server, builderId, label, name }: Lane, membership: Membership): void {
    const lane = { server, builderId, label, name };
    const others = this.membershipsOf(lane).filter(({ incident }) => incident !== membership.incident);
    const all = [...others, membership].sort((one, other) => one.incident - other.incident);
    const oldest = all.length > MOST_MEMBERSHIPS_PER_LANE ? all.find(({ state }) => state !== "failing") : undefined;
    this.#records.memberships.put({ ...lane, all: all.filter((one) => one !== oldest) });
  }

  removeMembership({ server, builderId, label, name, incident }: Member): void {
    const lane = { server, builderId, label, name };
    this.#records.memberships.put({
      ...lane,
      all: this.membershipsOf(lane).filter((one) => one.incident !== incident),
    });
  }

  tell(incident: Incident, change: IncidentChange, { build, ...telling }: Telling = {}): void {
    const { first } = incident;
    const at = this.#runtime.clock.now();
    const news = {
      type: "incident",
      server: first.server,
      at,
      change,
      incident: this.stateOf(incident),
      first,
      build,
    } as const;
    this.#setup.emit({ type: "incident", news, ...telling });
  }

  /** Undefined takes the claim off. */
  claim(incident: Incident, claim: { by: string; note: string } | undefined): void {
    const at = this.#runtime.clock.now();
    if (claim && !incident.wasClaimed) this.#runtime.meter?.time("claim", {}, at - incident.openedAt);
    const changed = { ...incident, claim: claim && { ...claim, at }, wasClaimed: true } as const;
    this.tell(this.put(changed, claim ? `Claimed by ${claim.by}` : "Unclaimed"), { kind: "changed" });
  }

  forgetBefore(time: number): void {
    const { incidents, memberships } = this.#records;
    incidents.deleteWhere((incident) => !isOpen(incident) && (incident.closedAt ?? 0) < time);
    for (const lane of memberships.all()) {
      const all = lane.all.filter(({ incident }) => this.get(incident));
      if (all.length === 0) memberships.delete(membershipKey(lane));
      else if (all.length < lane.all.length) memberships.put({ ...lane, all });
    }
  }
}
