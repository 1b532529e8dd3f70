import type { Contact } from "../model/records.ts";
import { ONLY } from "../store/store.ts";
import type { Farm } from "./farm.ts";

type Parts = Pick<Farm, "name" | "records" | "following" | "runtime" | "rules" | "transaction" | "publish">;

/** Whether a server answers, and the one notice each way when it stops and starts doing so. */
export class Reachability {
  readonly #farm: Parts;
  #failure: { readonly since: number; readonly cause: string } | undefined;
  #isInStep = false;

  constructor(farm: Parts) {
    this.#farm = farm;
  }

  /** Why the last attempt failed, if it did. */
  get cause(): string | undefined {
    return this.#failure?.cause;
  }

  get failingSince(): number | undefined {
    return this.#failure?.since;
  }

  /** When what we know was last true. Undefined before first contact. */
  get knownAt(): number | undefined {
    return this.#contact.madeAt;
  }

  /** False from the start, and from a failure, until the builds have been read in full. */
  get isInStep(): boolean {
    return this.#isInStep;
  }

  /** Whether we are coming back from so long a gap that what happened in it is better summed up. */
  get wasLongAway(): boolean {
    const { runtime, rules } = this.#farm;
    return (
      !this.#isInStep && this.knownAt !== undefined && runtime.clock.now() - this.knownAt > rules().summariseAfterMs
    );
  }

  answered(): void {
    if (this.#failure) this.#farm.runtime.log.info({}, "The server answers again");
    this.#failure = undefined;
    const { toldDownSince } = this.#contact;
    if (toldDownSince === undefined) return;

    this.#publish(true, toldDownSince, "");
  }

  caughtUp(): void {
    this.#isInStep = true;
    this.#update({ madeAt: this.#farm.runtime.clock.now() });
  }

  failed(attemptedAt: number, cause: string): void {
    const { runtime, following } = this.#farm;
    if (cause !== this.cause) runtime.log.warn({ cause }, "Cannot read the server; I will keep trying");
    const since = this.#failure?.since ?? attemptedAt;
    this.#failure = { since, cause };
    this.#isInStep = false;
    if (this.#contact.toldDownSince !== undefined || runtime.clock.now() - since < following.unreachableAfterMs) return;

    this.#publish(false, since, cause);
  }

  get #contact(): Contact {
    return this.#farm.records.contact.get(ONLY) ?? {};
  }

  #update(change: Contact): void {
    this.#farm.records.contact.put({ ...this.#contact, ...change });
  }

  #publish(isReachable: boolean, downSince: number, cause: string): void {
    const { name, runtime, transaction, publish } = this.#farm;
    transaction(() => {
      this.#update({ toldDownSince: isReachable ? undefined : downSince });
      publish({ type: "server", server: name, at: runtime.clock.now(), isReachable, downSince, cause });
    });
  }
}
