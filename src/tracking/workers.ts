import { isDeepStrictEqual } from "node:util";
import type { Worker } from "../model/farm.ts";
import { matchesName } from "../model/glob.ts";
import type { KnownWorker } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Farm } from "./farm.ts";

/** After a restart of the master, its workers need a while to find it again. */
const RECONNECT_GRACE_MS = 2 * MINUTE_MS;

/** One server's workers, and when one of them is called missing. */
export class Workers {
  readonly #farm: Farm;
  #graceUntil = 0;
  readonly #connectedSinceGap = new Set<number>();
  /** We have been listening since these left, so if they are missing the server will say so. */
  readonly #heardLeaving = new Set<number>();
  readonly #reportedInGrace = new Set<number>();
  /** A list that was on its way is older than what was heard of these. */
  readonly #heardSinceAsking = new Set<number>();
  #builderIds: { readonly served: Set<number>; readonly online: Set<number> } | undefined;

  constructor(farm: Farm) {
    this.#farm = farm;
  }

  get(id: number): KnownWorker | undefined {
    return this.#farm.records.workers.get(id);
  }

  shown(): KnownWorker[] {
    const workers = this.#farm.records.workers.all().filter((worker) => worker.isConfigured);
    return workers.sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  }

  /** It has workers, and none is connected. */
  isOffline(builderId: number): boolean {
    const idsOf = (workers: KnownWorker[]): Set<number> => new Set(workers.flatMap((worker) => worker.builderIds));
    this.#builderIds ??= {
      served: idsOf(this.shown()),
      online: idsOf(this.shown().filter((worker) => worker.isConnected)),
    };
    return this.#builderIds.served.has(builderId) && !this.#builderIds.online.has(builderId);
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
    const listed = await this.#farm.server.workers();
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

  reportedMissing(id: number): void {
    const worker = this.get(id);
    if (!worker?.wasEverConnected) return;
    this.#heardSinceAsking.add(id);
    const mayBeReconnecting = this.#farm.runtime.clock.now() < this.#graceUntil && !this.#connectedSinceGap.has(id);
    if (mayBeReconnecting) this.#reportedInGrace.add(id);
    else this.#callMissing(worker);
  }

  #observe(worker: Worker): void {
    const known = this.get(worker.id);
    if (!worker.isConnected) {
      const disconnectedAt = known?.isConnected ? this.#farm.runtime.clock.now() : known?.disconnectedAt;
      this.#put({
        wasEverConnected: false,
        isMissing: false,
        ...known,
        ...worker,
        ...(disconnectedAt && { disconnectedAt }),
      });
      return;
    }
    this.#connectedSinceGap.add(worker.id);
    this.#heardLeaving.delete(worker.id);
    this.#reportedInGrace.delete(worker.id);
    this.#put({ ...worker, wasEverConnected: true, isMissing: false });
    if (known?.isMissing) this.#publish(worker, false);
  }

  #checkAbsence(worker: KnownWorker): void {
    const { name, following, runtime } = this.#farm;
    const { disconnectedAt, ...excused } = worker;
    const isOverdue =
      disconnectedAt !== undefined &&
      runtime.clock.now() - disconnectedAt >= following.workerMissingAfterMs &&
      !following.latentWorkers.some((pattern) => matchesName(pattern, name, worker.name));
    if (this.#reportedInGrace.has(worker.id)) this.#callMissing(worker);
    // The server had its chance to say so and did not, as with a latent worker. Stop the clock.
    else if (isOverdue && this.#heardLeaving.has(worker.id)) this.#put(excused);
    else if (isOverdue) this.#callMissing(worker);
  }

  #callMissing(worker: KnownWorker): void {
    if (worker.isMissing) return;
    this.#put({ ...worker, isConnected: false, isMissing: true });
    this.#publish(worker, true);
  }

  #put(worker: KnownWorker): void {
    if (isDeepStrictEqual(worker, this.get(worker.id))) return;
    this.#farm.records.workers.put(worker);
    this.#builderIds = undefined;
  }

  #publish({ id, name }: Worker, isMissing: boolean): void {
    const at = this.#farm.runtime.clock.now();
    this.#farm.publish({ type: "worker", server: this.#farm.name, at, workerId: id, name, isMissing });
  }
}
