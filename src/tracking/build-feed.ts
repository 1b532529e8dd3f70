import { isFinished } from "../model/farm.ts";
import { backOffMs } from "../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import { Wakeup } from "../runtime/wakeup.ts";
import type { About, BuildPage } from "../servers/build-server.ts";
import type { Retry } from "../servers/errors.ts";
import { ServerError, UnreachableError } from "../servers/errors.ts";
import { checkpointOf, type Farm, isProbe } from "./farm.ts";
import type { History } from "./history.ts";
import type { Reachability } from "./reachability.ts";
import { recordFinish, recordStart } from "./recorder.ts";
import { screen } from "./screening.ts";
import type { Watches } from "./watches.ts";

const FIRST_RETRY_MS = SECOND_MS / 2;
const LONGEST_RETRY_AFTER_MS = 5 * MINUTE_MS;
/** A server that gives its builds but fails this often over their commits is not waited for any longer. */
const MOST_SCREENING_FAILURES = 3;

interface Parts {
  readonly history: History;
  readonly watches: Watches;
  readonly reachability: Reachability;
  /** Contact was lost, or has been regained after that. */
  onGap(): void;
  /** The builds are in step after a start, a failure or a reset, so the rest is worth reading. */
  onInStep(): void;
}

/**
 * The one loop through which a server's builds come in. It asks for what happened since the stored cursor, and records
 * each answer in one transaction with the new cursor, so that a kill at any moment neither skips nor repeats a build.
 */
export class BuildFeed {
  about: About | undefined;
  /** While true, more stale news may come, and a summary would be early. */
  isCatchingUp = false;
  isLive = false;
  readonly #farm: Farm;
  readonly #parts: Parts;
  readonly #wakeup: Wakeup;
  /** Set when live events cannot be trusted to be all. */
  #mustPoll = true;
  #polledAt = 0;
  #failures = 0;
  #screeningFailures = 0;

  constructor(farm: Farm, parts: Parts) {
    this.#farm = farm;
    this.#parts = parts;
    this.#wakeup = new Wakeup(farm.runtime);
  }

  setLive(isLive: boolean): void {
    this.isLive = isLive;
    this.#mustPoll = true;
    this.#wakeup.wake();
  }

  /** A server that is failing is not asked any sooner. */
  hurry(mustPoll: boolean): void {
    this.#mustPoll ||= mustPoll;
    if (this.#failures === 0) this.#wakeup.wake();
  }

  /** Runs until the bot stops. */
  async run(afterAttempt: () => void): Promise<void> {
    const { clock, signal } = this.#farm.runtime;
    while (!signal.aborted) {
      const attemptedAt = clock.now();
      try {
        await this.#turn().finally(afterAttempt);
        // The events that came while the server was failing woke nobody.
        const isDue = this.#mustPoll || this.#failures > 0;
        this.#failures = 0;
        await this.#wakeup.wait(isDue ? 0 : this.#nextPollAt() - clock.now());
      } catch (error) {
        if (!signal.aborted) await this.#backOff(attemptedAt, error);
      }
    }
  }

  #nextPollAt(): number {
    return this.#polledAt + this.#farm.following.pollIntervalMs * (this.isLive ? 2 : 1);
  }

  async #turn(): Promise<void> {
    const { server, records, runtime } = this.#farm;
    const { reachability, onGap, onInStep } = this.#parts;
    const checkpoint = this.#mustPoll ? undefined : checkpointOf(records);
    const heard = checkpoint && (await server.live?.buildsSince(checkpoint));
    if (heard && heard.runs.length > 0) await this.#record(heard, false);
    if (checkpoint && (heard || !server.live) && runtime.clock.now() < this.#nextPollAt()) return;

    this.#mustPoll = false;
    const wasInStep = reachability.isInStep;
    if (!wasInStep) this.about = await server.about();
    this.isCatchingUp = reachability.wasLongAway;
    try {
      for (let hasMore = true; hasMore; ) hasMore = await this.#pollPage();
    } finally {
      this.isCatchingUp = false;
    }
    this.#polledAt = runtime.clock.now();
    reachability.caughtUp();
    if (this.#failures > 0) onGap();
    if (!wasInStep) onInStep();
  }

  /** Resolves to whether there is more to read. */
  async #pollPage(): Promise<boolean> {
    const { server, records, runtime } = this.#farm;
    const { history, onInStep } = this.#parts;
    const page = await server.buildsSince(checkpointOf(records) ?? (await history.begin({ isReset: false })));
    if (page !== "reset") {
      await this.#record(page, this.isCatchingUp);
      return page.hasMore;
    }
    runtime.log.warn({}, "The server's database was reset or replaced; I am reading it afresh");
    this.about = await server.about();
    await history.begin({ isReset: true });
    this.isCatchingUp = false;
    onInStep();
    return true;
  }

  async #record({ runs: all, vanishedIds, cursor }: BuildPage, isStale: boolean): Promise<void> {
    const farm = this.#farm;
    const { history, watches, reachability } = this.#parts;
    await farm.builders.learnOf(all, farm.server);
    const probes = all.filter((run) => isProbe(farm, run));
    const runs = all.filter((run) => !probes.includes(run));
    await history.prepareFor(runs);
    const ask: Retry = (work) =>
      work().catch((error) => {
        if (!(error instanceof ServerError) || this.#screeningFailures++ < MOST_SCREENING_FAILURES) throw error;
        return undefined;
      });
    const screened = await screen(farm, runs, ask);
    this.#screeningFailures = 0;
    farm.runtime.signal.throwIfAborted();
    farm.transaction(() => {
      reachability.answered();
      for (const { build, origin, order } of screened) {
        const news = isFinished(build)
          ? recordFinish(farm, { build, origin }, order)
          : recordStart(farm, { build, origin });
        farm.publish(watches.withWatchers(news), isStale);
      }
      for (const run of probes) {
        if (isFinished(run.build)) farm.records.running.delete(run.build.id);
        else farm.records.running.put(run);
      }
      for (const id of vanishedIds) farm.records.running.delete(id);
      farm.records.buildCursor.put({ cursor });
    });
  }

  async #backOff(attemptedAt: number, error: unknown): Promise<void> {
    const { following, runtime } = this.#farm;
    const delayMs = backOffMs({ firstMs: FIRST_RETRY_MS, longestMs: following.pollIntervalMs }, this.#failures++);
    this.#mustPoll = true;
    this.#parts.reachability.failed(attemptedAt, causeOf(error));
    this.#parts.onGap();
    const askedForMs = error instanceof UnreachableError ? error.retryAfterMs : undefined;
    if (askedForMs) await runtime.clock.sleep(Math.min(askedForMs, LONGEST_RETRY_AFTER_MS), runtime.signal);
    else await this.#wakeup.wait(delayMs);
  }
}
