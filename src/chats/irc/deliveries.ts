import type { Message } from "../../model/message.ts";
import type { LineWriter } from "./line-writer.ts";

const MOST_HALF_DELIVERED = 1000;

/** Delivers messages line by line, and takes up a half-delivered one where it broke off. */
export class Deliveries {
  /** The lines already confirmed of each interrupted message, by address and key, so that a retry skips them. */
  readonly #halfDelivered = new Map<string, readonly string[]>();

  async deliver(writer: LineWriter, address: string, message: Message, key: string): Promise<void> {
    const id = `${address} ${key}`;
    const texts = writer.textsFor(address, message);
    const confirmed = this.#halfDelivered.get(id) ?? [];
    this.#halfDelivered.delete(id);
    const start = confirmed.every((text, index) => text === texts[index]) ? confirmed.length : 0;
    for (const [index, text] of texts.entries()) {
      if (index < start) continue;
      const outcome = await writer.announce(address, text, index > 0);
      if (outcome.isConfirmed) continue;
      if (index > 0) this.#remember(id, texts.slice(0, index));
      throw new Error(`Could not write to ${address}: ${outcome.reason}`);
    }
  }

  #remember(id: string, confirmed: readonly string[]): void {
    this.#halfDelivered.set(id, confirmed);
    const [oldest = ""] = this.#halfDelivered.keys();
    if (this.#halfDelivered.size > MOST_HALF_DELIVERED) this.#halfDelivered.delete(oldest);
  }
}
