import { DiscordAPIError, type InternalRequest, REST, RequestMethod, type RouteLike } from "discord.js";
import { z } from "zod";
import { type Clock, MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { makeRequestFor } from "./make-request.ts";
import type { DiscordOptions } from "./options.ts";

/** The longest that a request may take, including any wait for a rate limit. */
const LONGEST_REQUEST_MS = 30 * SECOND_MS;

export const TOKEN_REFUSED = "Discord refuses the token.";
export const TOKEN_FIX =
  "Press Reset Token on the Bot page of the Developer Portal, and put the new one in the config.";

export const withId = z.object({ id: z.string() });

/** Whether Discord said no, as opposed to not answering; and with one of these codes, if any are given. */
export function isRefusal(error: unknown, ...codes: readonly number[]): error is DiscordAPIError {
  return error instanceof DiscordAPIError && (codes.length === 0 || codes.includes(Number(error.code)));
}

export function isTokenRefusal(error: unknown): boolean {
  return isRefusal(error) && error.status === 401;
}

/** Discord's REST API. discord.js keeps to the rate limits; this bounds each wait and checks each answer. */
export class Api {
  readonly #rest: REST;
  readonly #options: DiscordOptions;
  readonly #clock: Clock;
  readonly #onTokenRefused: () => void;
  readonly #underWay = new Map<AbortController, Promise<unknown>>();
  readonly #closer = new AbortController();

  constructor(options: DiscordOptions, clock: Clock, onTokenRefused: () => void = () => {}) {
    const makeRequest = makeRequestFor(options, this.#closer.signal);
    // Each interaction that is followed up leaves a handler behind, until the sweep.
    this.#rest = new REST({ api: options.api, makeRequest, retries: 1, handlerSweepInterval: 5 * MINUTE_MS });
    this.#options = options;
    this.#clock = clock;
    this.#onTokenRefused = onTokenRefused;
  }

  get<Answer>(fullRoute: RouteLike, shape: z.ZodType<Answer>): Promise<Answer> {
    return this.request({ method: RequestMethod.Get, fullRoute }, shape);
  }

  async request<Answer>(request: InternalRequest, shape: z.ZodType<Answer>): Promise<Answer> {
    if (this.#closer.signal.aborted) throw new Error("The bot is stopping.");
    const stopper = new AbortController();
    // discord.js forgets the token at the first 401.
    this.#rest.setToken(this.#options.token.reveal());
    const asking = this.#rest.request({ ...request, signal: stopper.signal }).then((body) => shape.safeParse(body));
    const bounded = within(this.#clock, LONGEST_REQUEST_MS, asking);
    this.#underWay.set(stopper, bounded);
    try {
      const answer = await bounded;
      if (answer?.success) return answer.data;
      if (answer) throw new Error(`${this.#options.api} does not answer as Discord does.`);
      stopper.abort();
      throw new Error("Discord took too long to answer, or its rate limit is used up.");
    } catch (error) {
      if (request.auth !== false && isTokenRefusal(error)) this.#onTokenRefused();
      throw error;
    } finally {
      this.#underWay.delete(stopper);
    }
  }

  /** Resolves when nothing is under way, and no answer has led to a further request. */
  async idle(): Promise<void> {
    do {
      await Promise.allSettled(this.#underWay.values());
      await new Promise(setImmediate);
    } while (this.#underWay.size > 0);
  }

  close(): void {
    this.#closer.abort();
    for (const stopper of this.#underWay.keys()) stopper.abort();
    this.#rest.clearHashSweeper();
    this.#rest.clearHandlerSweeper();
  }
}
