import type { Build } from "../model/farm.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import { Wakeup } from "../runtime/wakeup.ts";
import type { About } from "../servers/build-server.ts";
import { UnreachableError } from "../servers/errors.ts";
import { ONLY } from "../store/store.ts";
import { readPage } from "./catch-up.ts";
import type { Farm } from "./farm.ts";
import type { History } from "./history.ts";
import type { Intake } from "./intake.ts";
import { hasNothingSkipped } from "./live.ts";
import { withoutOldGaps } from "./progress.ts";
import type { Reachability } from "./reachability.ts";

/** Beyond this many, live events are dropped and the builds are read instead. */
const MOST_HEARD = 10_000;
const FIRST_RETRY_MS = SECOND_MS / 2;
const LONGEST_RETRY_AFTER_MS = 5 * MINUTE_MS;

interface Parts {
  readonly history: History;
  readonly intake: Intake;
  readonly reachability: Reachability;
  /** Contact was lost, or has been regained after that. */
  onGap(): void;
  /** The builds are in step after a start, a failure or a reset, so the rest is worth reading. */
  onInStep(): void;
}

/** The one loop through which a server's builds come in. REST is the truth; live events only make it fast. */
export class BuildFeed {
  about: About | undefined;
  /** While true, more stale news may come, and a summary would be early. */
  isCatchingUp = false;

  readonly #farm: Farm;
  readonly #parts: Parts;
  readonly #wakeup: Wakeup;
  #isLive = false;
  #heard: Build[] = [];
  /** Set when live events cannot be trusted to be all. */
  #mustRead = true;
  #readAt = 0;
  #failures = 0;

  constructor(farm: Farm, parts: Parts) {
    this.#farm = farm;
    this.#parts = parts;
    this.#wakeup = new Wakeup(farm.runtime);
  }

  get isLive(): boolean {
    return this.#isLive;
  }

  setLive(isLive: boolean): void {
    this.#isLive = isLive;
    this.#mustRead = true;
    this.#wakeup.wake();
  }

  hear(build: Build): void {
    if (this.#heard.length < MOST_HEARD) this.#heard.push(build);
    else this.#mustRead = true;
    if (this.#failures === 0) this.#wakeup.wake();
  }

  readSoon(): void {
    this.#mustRead = true;
    if (this.#failures === 0) this.#wakeup.wake();
  }

  /** Runs until the bot stops. */
  async run(afterAttempt: () => void): Promise<void> {
    const { clock, signal } = this.#farm.runtime;
    while (!signal.aborted) {
      const attemptedAt = clock.now();
      try {
        await this.#turn().finally(afterAttempt);
        this.#failures = 0;
        await this.#wakeup.wait(this.#mustRead || this.#heard.length > 0 ? 0 : this.#nextPollAt() - clock.now());
      } catch (error) {
        if (!signal.aborted) await this.#backOff(attemptedAt, error);
      }
    }
  }

  #nextPollAt(): number {
    return this.#readAt + this.#farm.following.pollIntervalMs * (this.#isLive ? 2 : 1);
  }

  async #turn(): Promise<void> {
    const progress = this.#farm.records.progress.get(ONLY);
    const heard = this.#heard.splice(0);
    if (!this.#mustRead && progress && (await hasNothingSkipped(this.#farm, progress, heard, () => this.#heard))) {
      if (heard.length > 0) (await this.#parts.intake.prepare(heard))(false);
      if (this.#farm.runtime.clock.now() < this.#nextPollAt()) return;
    }
    this.#mustRead = false;
    this.#heard = [];
    await this.#catchUp();
  }

  async #catchUp(): Promise<void> {
    const { reachability, onGap, onInStep } = this.#parts;
    const wasInStep = reachability.isInStep;
    if (!wasInStep) this.about = await this.#farm.server.about();
    this.isCatchingUp = reachability.wasLongAway;
    try {
      for (let hasMore = true; hasMore; ) hasMore = await this.#takePage();
    } finally {
      this.isCatchingUp = false;
    }
    this.#readAt = this.#farm.runtime.clock.now();
    reachability.caughtUp();
    if (this.#failures > 0) onGap();
    if (!wasInStep) onInStep();
  }

  /** Resolves to whether there is more to read. */
  async #takePage(): Promise<boolean> {
    const { server, records, runtime } = this.#farm;
    const { history, intake, reachability, onInStep } = this.#parts;
    const progress = records.progress.get(ONLY) ?? (await history.drawLine());
    const askedAt = runtime.clock.now();
    const page = await readPage(this.#farm, progress);
    if (page.wasReset) {
      runtime.log.warn({}, "The server's database was reset or replaced; I am reading it afresh");
      this.about = await server.about();
      await history.drawLine();
      this.isCatchingUp = false;
      onInStep();
      return true;
    }
    const record = await intake.prepare(page.sightings);
    reachability.answered();
    record(this.isCatchingUp);
    for (const id of page.vanishedIds) records.running.delete(id);
    if (progress.gaps.length > 0) records.progress.put(withoutOldGaps(records.progress.get(ONLY) ?? progress, askedAt));
    return page.hasMore;
  }

  async #backOff(attemptedAt: number, error: unknown): Promise<void> {
    const { following, runtime } = this.#farm;
    const delayMs = Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, following.pollIntervalMs);
    this.#mustRead = true;
    this.#parts.reachability.failed(attemptedAt, causeOf(error));
    this.#parts.onGap();
    const askedForMs = error instanceof UnreachableError ? error.retryAfterMs : undefined;
    if (askedForMs) await runtime.clock.sleep(Math.min(askedForMs, LONGEST_RETRY_AFTER_MS), runtime.signal);
    else await this.#wakeup.wait(delayMs);
  }
}
