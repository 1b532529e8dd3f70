import { z } from "zod";
import type { Invocation } from "../model/command-spec.ts";
import type { ChatMemory } from "../model/records.ts";
import { type Clock, MINUTE_MS } from "../runtime/clock.ts";
import { parseJson } from "../runtime/json.ts";
import { digestOf, Notes } from "./notes.ts";

const MOST_KEPT = 5000;
const CONFIRM_WITHIN_MS = 10 * MINUTE_MS;
const DIGEST_LENGTH = 25;

const fields = z.record(z.string(), z.string());
const spelledOut = z.tuple([z.string(), fields, z.int().nonnegative().optional()]);
const keptButton = z.object({
  invocation: z.object({
    name: z.string(),
    fields,
    skip: z.number().optional(),
    isConfirmed: z.literal(true).optional(),
  }),
  /** A confirmation is for one person, once, and not for long. */
  offer: z.object({ to: z.string().optional(), until: z.number() }).optional(),
});

/**
 * Turns a button's command into the short token that a chat hands back when the button is pressed, also after a restart.
 * The token is the command itself where that fits, and otherwise names a stored note.
 */
export class ButtonTokens {
  readonly #longestToken: number;
  readonly #kept: Notes<z.output<typeof keptButton>>;
  readonly #clock: Clock;

  constructor(longestToken: number, memory: ChatMemory, clock: Clock) {
    this.#longestToken = longestToken;
    this.#kept = new Notes({ name: "button", shape: keptButton, most: MOST_KEPT }, memory, clock);
    this.#clock = clock;
  }

  tokenFor(invocation: Invocation, askerId: string | undefined): string {
    const { name, skip, isConfirmed } = invocation;
    const given = Object.fromEntries(Object.entries(invocation.fields).filter(([, value]) => value !== ""));
    const spelled = JSON.stringify(skip ? [name, given, skip] : [name, given]);
    if (!isConfirmed && Buffer.byteLength(spelled) <= this.#longestToken) return spelled;
    const offer = isConfirmed && { to: askerId, until: this.#clock.now() + CONFIRM_WITHIN_MS };
    const token = digestOf(JSON.stringify([spelled, offer]), "base64url", DIGEST_LENGTH);
    this.#kept.set(token, { invocation, offer });
    return token;
  }

  /** The command to give, or else what to tell the person who pressed. */
  press(token: string, userId: string): Invocation | string {
    const [name, fields = {}, skip] = parseJson(token, spelledOut) ?? [];
    const { invocation, offer } = this.#kept.get(token) ?? { invocation: name && { name, fields, skip } };
    if (!invocation) return "That button no longer works. Give the command instead.";
    if (offer?.to !== undefined && offer.to !== userId) return "Only the person who asked can confirm that.";
    if (offer) this.#kept.delete(token);
    if (offer && this.#clock.now() > offer.until) return "It is too late to confirm that. Give the command again.";
    return { ...invocation, isFromButton: true };
  }
}
