import type { Check } from "../model/checkup.ts";
import { flattened } from "../model/message.ts";
import { HOUR_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";

/**
 * What a refusal is about, which decides what becomes of the news:
 * - "message": this one message, which is dropped.
 * - "place": a room or a person. News for a place in the config is kept, and news for any other is dropped.
 * - "setup": the bot's login, scopes or quota. All news is kept.
 */
type Scope = "message" | "place" | "setup";

/** A chat answered, and said no. Any other error means that it could not be reached, or failed. */
export class ChatFault extends Error {
  readonly scope: Scope;
  readonly finding: string;
  readonly fix: string;
  /** The chat's own name for the refusal, such as "M_FORBIDDEN". */
  readonly code: string;

  constructor(scope: Scope, finding: string, fix: string, code = "") {
    super(`${finding} ${fix}`.trim());
    this.scope = scope;
    this.finding = finding;
    this.fix = fix;
    this.code = code;
  }
}

export function isFault(error: unknown, ...codes: readonly string[]): error is ChatFault {
  return error instanceof ChatFault && codes.includes(error.code);
}

/** A chat did nothing with a request, and asks for it again later. */
export class RateLimited extends Error {
  readonly waitMs: number;

  constructor(service: string, askedMs: number | undefined) {
    const waitMs = Math.min(Math.max(askedMs ?? 5 * SECOND_MS, SECOND_MS / 10), HOUR_MS);
    super(`${service} limits the bot's rate, and asks for ${Math.ceil(waitMs / SECOND_MS)} s.`);
    this.waitMs = waitMs;
  }
}

/** One line of `doctor`. `look` resolves to the good finding. */
export async function checked(subject: string, look: () => Promise<string>): Promise<Check> {
  try {
    return { subject, state: "ok", finding: flattened(await look()) };
  } catch (error) {
    if (error instanceof ChatFault) return { subject, state: "fault", finding: error.finding, fix: error.fix };
    if (error instanceof RateLimited) return { subject, state: "warning", finding: error.message, fix: "Try later." };
    return {
      subject,
      state: "fault",
      finding: causeOf(error),
      fix: "Check the network, and the address in the config.",
    };
  }
}
