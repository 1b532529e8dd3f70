import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { TOKEN_FIX, TOKEN_REFUSED } from "./api.ts";
import type { DiscordOptions } from "./options.ts";
import { Session, type SessionOwner } from "./session.ts";

const FIRST_RETRY_MS = SECOND_MS;
const LONGEST_RETRY_MS = 30 * SECOND_MS;
const TOKEN_RETRY_MS = 15 * MINUTE_MS;
/** Discord resets the token of a bot that logs in 1,000 times in a day. This allows 720. */
const LOGINS = { most: 10, withinMs: 20 * MINUTE_MS };

/** Runs one session after another until the bot stops. */
export class Gateway {
  readonly #options: DiscordOptions;
  readonly #runtime: Runtime;
  readonly #owner: SessionOwner;
  #session: Session | undefined;
  #lastReason: string | undefined;
  #logins: number[] = [];
  #failures = 0;

  constructor(options: DiscordOptions, runtime: Runtime, owner: SessionOwner) {
    this.#options = options;
    this.#runtime = runtime;
    this.#owner = owner;
  }

  get trouble(): string | undefined {
    if (this.#session?.isOnline) return undefined;
    return this.#lastReason === TOKEN_REFUSED ? `${TOKEN_REFUSED} ${TOKEN_FIX}` : "It is not connected to Discord.";
  }

  /** Undefined while offline. */
  get botId(): string | undefined {
    return this.#session?.isOnline ? this.#session.botId : undefined;
  }

  refuseToken(): void {
    this.#session?.end(TOKEN_REFUSED);
  }

  /** Resolves once the last session has said goodbye. */
  async run(): Promise<void> {
    const { clock, signal } = this.#runtime;
    while (!signal.aborted) {
      const session = new Session(this.#options, this.#runtime, {
        listen: this.#owner.listen,
        onOnline: (client) => {
          if (this.#lastReason !== undefined) this.#runtime.log.info({}, "Discord can be reached again");
          this.#lastReason = undefined;
          this.#failures = 0;
          this.#owner.onOnline(client);
        },
      });
      this.#session = session;
      const reason = await session.run();
      const closing = session.close();
      if (signal.aborted) return closing;
      if (session.wasGreeted) this.#logins = [...this.#logins, clock.now()].slice(-LOGINS.most);
      const retryInMs = this.#delayAfter(reason);
      this.#report(reason, session.botId !== undefined, retryInMs);
      await clock.sleep(retryInMs, signal);
    }
  }

  #delayAfter(reason: string): number {
    if (reason === TOKEN_REFUSED) return TOKEN_RETRY_MS;
    const { clock, random } = this.#runtime;
    const backOffMs = Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS) * (1 - random() / 2);
    const oldest = this.#logins.at(-LOGINS.most);
    const loginLimitMs = oldest === undefined ? 0 : Math.min(oldest - clock.now(), 0) + LOGINS.withinMs;
    return Math.round(Math.max(backOffMs, loginLimitMs));
  }

  #report(reason: string, wasOnline: boolean, retryInMs: number): void {
    const { log } = this.#runtime;
    const fields = { reason, retryInMs };
    const isKnown = reason === TOKEN_REFUSED ? this.#lastReason === reason : this.#lastReason !== undefined;
    if (isKnown) log.debug(fields, "Still cannot connect to Discord");
    else if (reason === TOKEN_REFUSED) log.error({ retryInMs }, `${TOKEN_REFUSED} ${TOKEN_FIX}`);
    else if (wasOnline) log.warn(fields, "Lost the connection to Discord");
    else log.error(fields, "Cannot connect to Discord; I will keep trying");
    this.#lastReason = reason;
  }
}
