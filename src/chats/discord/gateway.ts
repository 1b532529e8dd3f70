import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { type Disconnect, stayConnected } from "../../net/stay-connected.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { TOKEN_FIX, TOKEN_REFUSED } from "./api.ts";
import type { DiscordOptions } from "./options.ts";
import { Session, type SessionOwner } from "./session.ts";

const RETRY: BackOff = { firstMs: SECOND_MS, longestMs: 30 * SECOND_MS };
const TOKEN_RETRY_MS = 15 * MINUTE_MS;
/** Discord resets the token of a bot that logs in 1,000 times in a day. This allows 720. */
const LOGINS = { most: 10, withinMs: 20 * MINUTE_MS };
const TOKEN_TROUBLE = `${TOKEN_REFUSED} ${TOKEN_FIX}`;

/** Keeps the bot logged in to Discord's gateway, through which commands arrive. */
export class Gateway {
  readonly #options: DiscordOptions;
  readonly #runtime: Runtime;
  readonly #owner: SessionOwner;
  #session: Session | undefined;
  #isTokenRefused = false;
  #loginTimes: number[] = [];

  constructor(options: DiscordOptions, runtime: Runtime, owner: SessionOwner) {
    this.#options = options;
    this.#runtime = runtime;
    this.#owner = owner;
  }

  get trouble(): string | undefined {
    if (this.#session?.isOnline) return undefined;
    return this.#isTokenRefused ? TOKEN_TROUBLE : "It is not connected to Discord.";
  }

  /** Undefined while offline. */
  get botId(): string | undefined {
    return this.#session?.isOnline ? this.#session.botId : undefined;
  }

  refuseToken(): void {
    this.#session?.end(TOKEN_REFUSED);
  }

  /** Resolves once the last session has said goodbye. */
  run(): Promise<void> {
    const retryDelayMs = (_: Disconnect, failures: number): number => this.#retryDelayMs(failures);
    return stayConnected({ name: "Discord", connect: () => this.#connect(), retryDelayMs }, this.#runtime);
  }

  async #connect(): Promise<Disconnect> {
    const { clock, signal } = this.#runtime;
    const session = new Session(this.#options, this.#runtime, {
      listen: this.#owner.listen,
      onOnline: (client) => {
        this.#isTokenRefused = false;
        this.#owner.onOnline(client);
      },
    });
    this.#session = session;
    const reason = await session.run();
    const closing = session.close();
    if (signal.aborted) await closing;
    if (session.wasGreeted) this.#loginTimes = [...this.#loginTimes, clock.now()].slice(-LOGINS.most);
    this.#isTokenRefused = reason === TOKEN_REFUSED;
    if (this.#isTokenRefused) return { reason: TOKEN_TROUBLE, wasOnline: false };
    return { reason, wasOnline: session.botId !== undefined };
  }

  #retryDelayMs(failures: number): number {
    if (this.#isTokenRefused) return TOKEN_RETRY_MS;
    const { clock, random } = this.#runtime;
    const oldest = this.#loginTimes.at(-LOGINS.most);
    const loginLimitMs = oldest === undefined ? 0 : Math.min(oldest - clock.now(), 0) + LOGINS.withinMs;
    return Math.max(backOffMs(RETRY, Math.max(failures - 1, 0)) * (1 - random() / 2), loginLimitMs);
  }
}
