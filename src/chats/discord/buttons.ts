import { type APIButtonComponentWithCustomId, ButtonStyle, ComponentType } from "discord.js";
import { z } from "zod";
import type { Invocation } from "../../model/command-spec.ts";
import type { Action } from "../../model/post.ts";
import { type Clock, MINUTE_MS } from "../../runtime/clock.ts";
import type { ChatMemory } from "../chat.ts";
import { digestOf } from "./digest.ts";
import { plainWithin } from "./markdown.ts";
import { Notebook } from "./notebook.ts";
import type { ButtonRow } from "./render.ts";

const LONGEST_ID = 100;
const LONGEST_LABEL = 80;
const ROW_LENGTH = 5;
const MOST_BUTTONS = 25;
const MOST_KEPT = 5000;
const CONFIRM_WITHIN_MS = 10 * MINUTE_MS;

const spelledOut = z.tuple([z.string(), z.record(z.string(), z.string()), z.int().nonnegative().optional()]);

interface Kept {
  readonly invocation: Invocation;
  /** A confirmation is for one person, once, and not for long. */
  readonly offer?: { readonly to: string | undefined; readonly until: number };
}

/** Turns actions into buttons and back. A button's id is its command where that fits, and else names a note. */
export class Buttons {
  readonly #kept: Notebook<Kept>;
  readonly #clock: Clock;

  constructor(memory: ChatMemory, clock: Clock) {
    this.#kept = new Notebook({ kind: "button", most: MOST_KEPT }, memory, clock);
    this.#clock = clock;
  }

  rowsFor(actions: readonly Action[] = [], askerId?: string): ButtonRow[] {
    // Discord refuses a message in which two buttons have one id.
    const byId = new Map(actions.slice(0, MOST_BUTTONS).map((action) => [this.#idOf(action, askerId), action]));
    const buttons = [...byId].map(
      ([id, { label, invocation }]): APIButtonComponentWithCustomId => ({
        type: ComponentType.Button,
        style: invocation.isConfirmed ? ButtonStyle.Danger : ButtonStyle.Secondary,
        label: plainWithin(LONGEST_LABEL, label),
        custom_id: id,
      }),
    );
    return Array.from({ length: Math.ceil(buttons.length / ROW_LENGTH) }, (_, row) => ({
      type: ComponentType.ActionRow,
      components: buttons.slice(row * ROW_LENGTH, (row + 1) * ROW_LENGTH),
    }));
  }

  /** The command to give, or else what to tell the person who pressed. */
  press(id: string, userId: string): Invocation | string {
    const kept = this.#kept.get(id);
    if (!kept) return invocationIn(id) ?? "That button no longer works. Give the command instead.";
    const { invocation, offer } = kept;
    if (!offer) return invocation;
    if (offer.to !== undefined && offer.to !== userId) return "Only the person who asked can confirm that.";
    this.#kept.delete(id);
    return this.#clock.now() <= offer.until ? invocation : "It is too late to confirm that. Give the command again.";
  }

  #idOf({ invocation }: Action, askerId: string | undefined): string {
    const { name, fields, skip, isConfirmed } = invocation;
    const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ""));
    const spelled = JSON.stringify(skip ? [name, given, skip] : [name, given]);
    if (!isConfirmed && spelled.length <= LONGEST_ID) return spelled;
    const offer = isConfirmed && { to: askerId, until: this.#clock.now() + CONFIRM_WITHIN_MS };
    const id = digestOf(JSON.stringify([spelled, offer]));
    this.#kept.set(id, { invocation, offer });
    return id;
  }
}

function invocationIn(id: string): Invocation | undefined {
  try {
    const [name, fields, skip] = spelledOut.parse(JSON.parse(id));
    return { name, fields, skip };
  } catch {
    return undefined;
  }
}
