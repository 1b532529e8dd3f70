import type { Bisection, BisectOutcome, Incident, Member, Probe } from "../model/incident.ts";
import { incidentName } from "../model/incident.ts";
import { isSameRevision } from "../model/revisions.ts";
import { backOffMs } from "../net/back-off.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { readRange } from "../servers/commit-ranges.ts";
import { RefusedError, ServerError, tryOnce, UnconfirmedError } from "../servers/errors.ts";
import type { Store } from "../store/store.ts";
import type { Follower } from "../tracking/follower.ts";
import { plainNews } from "../tracking/recorder.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";
import { shortRevision } from "../wording/phrases.ts";
import { mostBuildsFor, nextStep, remaining, type Search } from "./bisect-plan.ts";
import type { Ledger } from "./ledger.ts";
import { findProbe, forceProbe, probeBuildOf, probeOf } from "./probes.ts";

/** Commits that cannot be built and infrastructure failures may take a bisection this far beyond its plan. */
const SPARE_BUILDS = 6;
const MOST_MEMBERS_TRIED = 5;
const MOST_AT_ONCE = 20;

export interface BisectOrder {
  readonly requester: string;
  readonly askedAt?: string;
  readonly mostBuilds?: number;
  mayUse(member: Member): boolean;
}

interface Parts {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly ledger: Ledger;
  readonly store: Store;
}

/**
 * Finds an incident's culprit by forcing builds of chosen commits on one member, one at a time. Each step is stored
 * before its build is forced, so a restart goes on where it was. It never reverts or pushes anything.
 */
export class Bisector {
  readonly #parts: Parts;
  readonly #runtime: Runtime;
  readonly #records: Store["farmWide"]["bisections"];
  readonly #driven = new Set<number>();

  constructor(parts: Parts, runtime: Runtime) {
    this.#parts = parts;
    this.#runtime = runtime;
    this.#records = parts.store.farmWide.bisections;
  }

  running(): Bisection[] {
    return this.#records.all();
  }

  resume(): void {
    for (const { incident } of this.running()) this.#drive(incident);
  }

  /** The members that could be forced at a revision, the fastest first. */
  candidatesFor(incident: Incident, mayUse: BisectOrder["mayUse"]): Member[] {
    const isFit = (member: Member): boolean => {
      const farm = this.#parts.tracker.follower(member.server)?.farm;
      // An order names one revision, and no repository.
      const isPlain = member.range?.through.length === 1 && farm?.lanes.get(member)?.place.repository === undefined;
      return isPlain && !member.isParent && !!farm?.server.control && !!farm.server.queue && mayUse(member);
    };
    const members = this.#parts.ledger.members().get(incident.id) ?? [];
    const tookMs = ({ build }: Member): number => (build.end?.at ?? build.startedAt) - build.startedAt;
    return members.filter(isFit).sort((one, other) => tookMs(one) - tookMs(other));
  }

  /** Resolves once its first build is queued, or it needs none. Rejects with a `ServerError` that says why it cannot be. */
  async start(incident: Incident, order: BisectOrder): Promise<Bisection> {
    const name = incidentName(incident.id);
    if (this.#driven.has(incident.id)) throw new RefusedError(`${name} is being bisected already.`);
    if (this.#driven.size >= MOST_AT_ONCE)
      throw new RefusedError(`${MOST_AT_ONCE} bisections are running, which is my limit.`);
    if (incident.suspects.length === 0) throw new RefusedError(`${name} has no known suspects to bisect.`);

    let refusal = new RefusedError(
      `No builder in ${name} can be forced at a revision. That takes one that builds one repository, and that you may force.`,
    );
    this.#driven.add(incident.id);
    try {
      for (const member of this.candidatesFor(incident, order.mayUse).slice(0, MOST_MEMBERS_TRIED)) {
        const started = await this.#startOn(incident, member, order).catch((error) => {
          this.#records.delete(incident.id);
          if (!(error instanceof RefusedError)) throw error;
          refusal = new RefusedError(
            `${error.message} To bisect, ${member.name} needs a ForceScheduler whose form takes a revision.`,
          );
        });
        if (started) return started;
      }
      throw refusal;
    } finally {
      this.#driven.delete(incident.id);
      if (this.#records.get(incident.id)) this.#drive(incident.id);
    }
  }

  /** Cancels the build that it is waiting for. */
  async stop({ incident: id, member, pending }: Bisection, reason: string): Promise<void> {
    const { tracker, ledger } = this.#parts;
    const queueId = pending?.queueId;
    if (queueId !== undefined) await tracker.follower(member.server)?.farm.server.queue?.cancel(queueId, reason);
    this.#records.delete(id);
    const incident = ledger.get(id);
    if (incident) ledger.put(incident, "Bisecting was stopped");
  }

  async #startOn(incident: Incident, member: Member, order: BisectOrder): Promise<Bisection | undefined> {
    const follower = this.#parts.tracker.follower(member.server);
    const reader = follower?.farm.server.commits;
    const list = member.range && reader && (await readRange(reader, member.range));
    if (!follower || !list || list.gap) return undefined;

    const { requester, askedAt } = order;
    const commits = list.commits.toReversed();
    const mostBuilds = order.mostBuilds ?? mostBuildsFor(incident.suspects.length) + SPARE_BUILDS;
    const bisection = {
      incident: incident.id,
      member,
      commits,
      results: {},
      retried: [],
      builds: 0,
      mostBuilds,
      requester,
      askedAt,
    };
    const step = nextStep(searchOf(bisection, incident));
    this.#records.put(bisection);
    if ("build" in step) await this.#force(follower, bisection, step.build);
    const { ledger } = this.#parts;
    ledger.put({ ...(ledger.get(incident.id) ?? incident), wasBisected: true }, `Bisecting began on ${member.name}`);
    return this.#records.get(incident.id);
  }

  #drive(id: number): void {
    if (this.#driven.has(id)) return;
    this.#driven.add(id);
    this.#run(id)
      .catch((error) => {
        this.#parts.store.setAside("a bisection", this.#records.get(id), error);
        this.#records.delete(id);
      })
      .finally(() => this.#driven.delete(id));
  }

  async #run(id: number): Promise<void> {
    const { clock, signal } = this.#runtime;
    for (let waits = 0; ; waits++) {
      const pollMs = this.#parts.tracker.followers[0]?.farm.following.pollIntervalMs ?? SECOND_MS;
      // The first pause lets the answer to the command go ahead of a result that needs no build.
      await clock.sleep(backOffMs({ firstMs: SECOND_MS / 4, longestMs: pollMs }, waits), signal);
      const bisection = this.#records.get(id);
      if (!bisection || signal.aborted) return;
      try {
        await this.#advance(bisection);
      } catch (error) {
        if (!(error instanceof ServerError)) throw error;
        if (error instanceof RefusedError) this.#end(bisection, { kind: "failed", cause: error.message });
      }
      if (this.#records.get(id) !== bisection) waits = -1;
    }
  }

  /** Does the one thing that is due, if any is. */
  async #advance(bisection: Bisection): Promise<void> {
    const { tracker, ledger } = this.#parts;
    const { pending, member, builds, mostBuilds, commits, results } = bisection;
    const [incident, follower] = [ledger.get(bisection.incident), tracker.follower(member.server)];
    if (!incident || !follower) throw new RefusedError(`Master ${member.server} is no longer followed.`);

    if (!pending) {
      const step = nextStep(searchOf(bisection, incident));
      if (!("build" in step)) return this.#end(bisection, step);
      if (builds < mostBuilds) return this.#force(follower, bisection, step.build);
      return this.#end(bisection, {
        kind: "undecided",
        left: remaining(commits, results, incident.suspects),
        isOutOfBuilds: true,
      });
    }
    if (pending.queueId !== undefined) return this.#readResult(follower, bisection, pending.queueId, pending.revision);

    const found = await findProbe(follower.farm, bisection);
    if (found === "none") this.#replace(bisection, { pending: undefined, builds: builds - 1 });
    else if (found !== "waiting") this.#replace(bisection, { pending: { ...pending, queueId: found } });
  }

  async #force({ farm }: Follower, before: Bisection, revision: string): Promise<void> {
    const pending = { revision, at: this.#runtime.clock.now() };
    const bisection = { ...before, builds: before.builds + 1, pending };
    this.#records.put(bisection);
    await this.#parts.store.writer.saved();
    if (this.#runtime.signal.aborted || this.#records.get(before.incident) !== bisection) return;
    // If the answer is lost, the build is looked for.
    const queueId = await forceProbe(farm, bisection, revision).catch((error) =>
      error instanceof UnconfirmedError ? undefined : Promise.reject(error),
    );
    if (queueId === undefined || this.#replace(bisection, { pending: { ...pending, queueId } })) return;
    await tryOnce(async () => farm.server.queue?.cancel(queueId, "The bisection was stopped"));
  }

  async #readResult(follower: Follower, bisection: Bisection, queueId: number, revision: string): Promise<void> {
    const { member, retried } = bisection;
    const run = await probeBuildOf(follower.farm, queueId);
    if (!run) return;
    const evidence =
      run === "not-built"
        ? undefined
        : await this.#parts.triage.of(follower).adviser.logs.evidenceOf(plainNews(follower.farm, run));
    const isVoid =
      run === "not-built" || run.build.end.result === "exception" || !!(evidence?.infrastructure ?? evidence?.fault);
    if (isVoid && !retried.includes(revision))
      return void this.#replace(bisection, { pending: undefined, retried: [...retried, revision] });

    if (!isVoid && !run.origin.sources.some((source) => isSameRevision(source.revision, revision)))
      throw new RefusedError(
        `${member.name} built another revision than it was asked to. Its source step must not set alwaysUseLatest.`,
      );
    const probe: Probe = isVoid || !evidence ? "untestable" : probeOf(run.build, evidence, member.signature);
    const results = { ...bisection.results, [revision]: probe };
    const incident = this.#parts.ledger.get(bisection.incident);
    if (this.#replace(bisection, { pending: undefined, results }) && incident)
      this.#parts.ledger.put(
        { ...incident, bisected: { builder: member.name, results } },
        `Bisecting: ${shortRevision(revision)} is ${probe}`,
      );
  }

  /** False if the bisection has been stopped meanwhile. */
  #replace(bisection: Bisection, change: Partial<Bisection>): boolean {
    const isCurrent = this.#records.get(bisection.incident) === bisection;
    if (isCurrent) this.#records.put({ ...bisection, ...change });
    return isCurrent;
  }

  #end({ incident: id, member, builds, askedAt }: Bisection, outcome: BisectOutcome): void {
    const { ledger, store } = this.#parts;
    const before = ledger.get(id);
    if (!this.#records.get(id)) return;
    store.writer.transaction(() => {
      this.#records.delete(id);
      if (!before) return;
      const culprit = outcome.kind === "proved" ? outcome.culprit.revision : undefined;
      const incident = culprit
        ? ledger.put({ ...before, suspects: [culprit], isProved: true }, `Bisecting proved ${shortRevision(culprit)}`)
        : ledger.put(before, "Bisecting ended with no culprit");
      ledger.tell(incident, { kind: "bisected", builder: member.name, builds, outcome }, { askedAt });
    });
  }
}

function searchOf({ commits, results, member }: Bisection, { suspects }: Incident): Search {
  return { commits, results, suspects, base: member.range?.after[0]?.revision ?? "" };
}
