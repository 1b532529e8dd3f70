import type { Heard } from "./chat.ts";

interface Inbox {
  readonly messages: { text: string; inFlightAt: string | undefined }[];
  /** A fault that has struck since the last message came. */
  struckBy?: string | undefined;
}

/**
 * What each destination of a chat without a lasting connection heard. The bot sends a destination one message at a
 * time, so at a fault only the last to have arrived, or one that is about to, can be in flight.
 */
export class OneWayTranscript {
  readonly #inboxes: Map<string, Inbox>;
  readonly #waiters: (() => void)[] = [];

  constructor(destinations: readonly { name: string }[]) {
    this.#inboxes = new Map(destinations.map(({ name }) => [name, { messages: [] }]));
  }

  add(name: string, text: string, inFlightAt?: string) {
    const inbox = this.#inboxes.get(name);
    if (!inbox) throw new Error(`The bot wrote to ${name}, which is not in its config.`);
    inbox.messages.push({ text, inFlightAt: inFlightAt ?? inbox.struckBy });
    inbox.struckBy = undefined;
    for (const wake of this.#waiters.splice(0)) wake();
  }

  interrupt(fault: string) {
    for (const inbox of this.#inboxes.values()) {
      const last = inbox.messages.at(-1);
      if (last) last.inFlightAt ??= fault;
      inbox.struckBy = fault;
    }
  }

  of({ name }: { name: string }): Heard[] {
    return this.#inboxes.get(name)?.messages ?? [];
  }

  nextMessage() {
    return new Promise<void>((resolve) => this.#waiters.push(resolve));
  }
}
