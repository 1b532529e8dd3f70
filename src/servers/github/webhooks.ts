import { createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { z } from "zod";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Secret } from "../../runtime/secret.ts";
import { Wakeup } from "../../runtime/wakeup.ts";
import type { LiveEvent } from "../abilities.ts";
import { resultOf } from "./endings.ts";
import type { RateLimit } from "./rate-limit.ts";

/** The deliveries that come within this time share one poll. */
const SHORTEST_GAP_MS = SECOND_MS;

const delivery = z.object({
  workflow_run: z.object({ id: z.number() }).nullish(),
  workflow_job: z.object({ run_id: z.number(), conclusion: z.string().nullish() }).nullish(),
});

interface Parts {
  readonly secret: Secret;
  readonly rateLimit: RateLimit;
  readonly runtime: Runtime;
  hint(runId: number): void;
}

/**
 * Takes GitHub's webhooks. A delivery only says which run to read, and nothing in it is believed. So one that is lost,
 * repeated or out of order changes nothing but when the news is told.
 */
export class Webhooks {
  readonly #parts: Parts;
  readonly #wakeup: Wakeup;
  #isPending = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#wakeup = new Wakeup(parts.runtime);
  }

  /** Returns whether the signature is right. */
  receive(headers: IncomingHttpHeaders, body: Buffer): boolean {
    const { secret, rateLimit, hint } = this.#parts;
    const expected = Buffer.from(`sha256=${createHmac("sha256", secret.reveal()).update(body).digest("hex")}`);
    const given = Buffer.from(String(headers["x-hub-signature-256"]));
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) return false;

    // A webhook sends a form unless it is set to send JSON.
    const isForm = headers["content-type"]?.startsWith("application/x-www-form-urlencoded");
    const json = isForm ? (new URLSearchParams(String(body)).get("payload") ?? "") : String(body);
    const { workflow_run: run, workflow_job: job } = parseJson(json, delivery) ?? {};
    // Each job sends three deliveries, which would use up the rate limit of a busy repository.
    const isWorthAPoll = job && (resultOf(job.conclusion ?? "") === "failure" || rateLimit.spare > 0);
    const runId = run?.id ?? (isWorthAPoll ? job.run_id : undefined);
    if (runId === undefined) return true;
    hint(runId);
    this.#isPending = true;
    this.#wakeup.wake();
    return true;
  }

  /** Runs until the bot stops. */
  async listen(listener: (event: LiveEvent) => void): Promise<void> {
    const { clock, signal } = this.#parts.runtime;
    while (!signal.aborted) {
      if (!this.#isPending) await this.#wakeup.wait(HOUR_MS);
      if (!this.#isPending) continue;
      this.#isPending = false;
      listener({ type: "builds-changed" });
      await clock.sleep(SHORTEST_GAP_MS, signal);
    }
  }
}
