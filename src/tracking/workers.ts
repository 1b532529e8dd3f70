import { isDeepStrictEqual } from "node:util";
import type { Id, Worker } from "../model/farm.ts";
import { selectsName } from "../model/glob.ts";
import type { KnownWorker } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Farm } from "./farm.ts";

/** After a restart of the master, its workers need a while to find it again. */
const RECONNECT_GRACE_MS = 2 * MINUTE_MS;

type Parts = Pick<Farm, "name" | "server" | "records" | "following" | "runtime" | "transaction" | "publish">;

/** One server's workers, and when one of them is called missing. */
export class Workers {
  readonly #farm: Parts;
  #graceUntil = 0;
  readonly #connectedSinceGap = new Set<Id>();
  /** The workers that were heard to leave with no gap since, so that the server will say so if they are missing. */
  readonly #heardLeaving = new Set<Id>();
  readonly #reportedInGrace = new Set<Id>();
  /** The workers that live events have told of while the list was being read, which makes the list out of date. */
  readonly #heardSinceAsking = new Set<Id>();
  #builderIds: { readonly served: Set<Id>; readonly online: Set<Id> } | undefined;

  constructor(farm: Parts) {
    this.#farm = farm;
  }

  get(id: Id): KnownWorker | undefined {
    return this.#farm.records.workers.get(id);
  }

  shown(): KnownWorker[] {
    const workers = this.#farm.records.workers.all().filter((worker) => worker.isConfigured);
    return workers.sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  }

  /** Whether the builder has workers, and none is connected or latent. */
  isOffline(builderId: Id): boolean {
    const idsOf = (workers: KnownWorker[]): Set<Id> => new Set(workers.flatMap((worker) => worker.builderIds));
    this.#builderIds ??= {
      served: idsOf(this.shown()),
      online: idsOf(this.shown().filter((worker) => worker.isConnected || this.#isLatent(worker))),
    };
    return this.#builderIds.served.has(builderId) && !this.#builderIds.online.has(builderId);
  }

  /** Why a builder takes nothing from its queue, as far as its workers show. */
  whyIdle(builderId: Id): string | undefined {
    const own = this.shown().filter(({ builderIds }) => builderIds.includes(builderId));
    const connected = own.filter(({ isConnected }) => isConnected);
    if (own.length > 0 && connected.length === 0) return "no worker is connected";
    return own.length > 0 && connected.every(({ isPaused }) => isPaused) ? "its workers are paused" : undefined;
  }

  /** Contact with the server was lost or regained: it may have restarted, and we may have missed its reports. */
  noteGap(): void {
    this.#graceUntil = this.#farm.runtime.clock.now() + RECONNECT_GRACE_MS;
    this.#connectedSinceGap.clear();
    this.#heardLeaving.clear();
  }

  /** Reads the server's whole list, and calls missing those whose time is up. */
  async refresh(): Promise<void> {
    this.#heardSinceAsking.clear();
    const listed = (await this.#farm.server.workers?.list()) ?? [];
    const listedIds = new Set(listed.map((worker) => worker.id));
    const unlisted = this.shown().filter(({ id }) => !listedIds.has(id));
    for (const worker of [...listed, ...unlisted.map((known) => ({ ...known, isConfigured: false }))]) {
      if (!this.#heardSinceAsking.has(worker.id)) this.#observe(worker);
    }
    if (this.#farm.runtime.clock.now() < this.#graceUntil) return;
    for (const worker of this.shown()) this.#checkAbsence(worker);
    this.#reportedInGrace.clear();
  }

  heardOf(worker: Worker): void {
    this.#heardSinceAsking.add(worker.id);
    if (!worker.isConnected && this.get(worker.id)?.isConnected) this.#heardLeaving.add(worker.id);
    this.#observe(worker);
  }

  reportedMissing(id: Id): void {
    const worker = this.get(id);
    if (!worker?.wasEverConnected) return;
    this.#heardSinceAsking.add(id);
    const mayBeReconnecting = this.#farm.runtime.clock.now() < this.#graceUntil && !this.#connectedSinceGap.has(id);
    if (mayBeReconnecting) this.#reportedInGrace.add(id);
    else this.#callMissing(worker);
  }

  #observe(listed: Worker): void {
    const known = this.get(listed.id);
    // A server may list removed workers for ever.
    if (!known && !listed.isConfigured) return;
    const now = this.#farm.runtime.clock.now();
    const worker = { ...listed, goneAt: listed.isConfigured ? undefined : (known?.goneAt ?? now) };
    if (!worker.isConnected) {
      const disconnectedAt = known?.isConnected ? now : known?.disconnectedAt;
      this.#put({ wasEverConnected: false, isMissing: false, ...known, ...worker, disconnectedAt });
      return;
    }
    this.#connectedSinceGap.add(worker.id);
    this.#heardLeaving.delete(worker.id);
    this.#reportedInGrace.delete(worker.id);
    this.#put({ ...worker, wasEverConnected: true, isMissing: false });
  }

  #checkAbsence(worker: KnownWorker): void {
    const { following, runtime } = this.#farm;
    const { disconnectedAt, ...excused } = worker;
    const isOverdue =
      disconnectedAt !== undefined &&
      runtime.clock.now() - disconnectedAt >= following.workerMissingAfterMs &&
      !this.#isLatent(worker);
    if (this.#reportedInGrace.has(worker.id)) this.#callMissing(worker);
    // The server had its chance to say so and did not, as with a latent worker. Stop the clock.
    else if (isOverdue && this.#heardLeaving.has(worker.id)) this.#put(excused);
    else if (isOverdue) this.#callMissing(worker);
  }

  #isLatent(worker: KnownWorker): boolean {
    const { name, following } = this.#farm;
    return following.latentWorkers.length > 0 && selectsName(following.latentWorkers, name, worker.name);
  }

  #callMissing(worker: KnownWorker): void {
    if (!worker.isMissing) this.#put({ ...worker, isConnected: false, isMissing: true });
  }

  /** Stores a worker, and tells if it has gone missing or come back. */
  #put(worker: KnownWorker): void {
    const { name: server, records, runtime, transaction, publish } = this.#farm;
    const { id: workerId, name, isMissing } = worker;
    const known = this.get(workerId);
    if (isDeepStrictEqual(worker, known)) return;
    this.#builderIds = undefined;
    transaction(() => {
      records.workers.put(worker);
      if (isMissing === (known?.isMissing ?? false)) return;
      publish({ type: "worker", server, at: runtime.clock.now(), workerId, name, isMissing });
    });
  }
}
