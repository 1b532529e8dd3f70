import { z } from "zod";
import type { PostSeries } from "../model/post.ts";
import type { ChatMemory } from "../model/records.ts";
import { type Clock, MINUTE_MS } from "../runtime/clock.ts";
import { KeyedQueue } from "../runtime/keyed-queue.ts";
import { Notes } from "./notes.ts";

const MOST_KEPT = 5000;
/** An answer can be this far behind the result. Later, the same key means a server whose ids have started again. */
const LATEST_ANSWER_MS = MINUTE_MS;

const shownMessage = z.object({
  messageId: z.string(),
  /** When the last post of the series was shown, and the key of its delivery. */
  end: z.object({ at: z.number(), key: z.string() }).optional(),
});

interface Delivery {
  readonly address: string;
  readonly live: PostSeries | undefined;
  readonly key: string;
}

/**
 * Remembers which message shows each series of live posts, such as a watched build's, so that a chat can edit that
 * message instead of posting another. Writers to one series take turns, so that only the first of them posts.
 */
export class EditedMessages {
  readonly #shown: Notes<z.output<typeof shownMessage>>;
  readonly #clock: Clock;
  readonly #writers = new KeyedQueue<string>();

  constructor(memory: ChatMemory, clock: Clock) {
    this.#shown = new Notes({ name: "live", shape: shownMessage, most: MOST_KEPT }, memory, clock);
    this.#clock = clock;
  }

  /** `show` is given the message to edit, if there is one, and resolves to the one that it wrote. */
  async announce({ address, live, key }: Delivery, show: (messageId?: string) => Promise<string>): Promise<void> {
    if (!live) return void (await show());
    const name = `${address} ${live.key}`;
    await this.#writers.run(name, async () => {
      const shown = this.#shown.get(name);
      const isCurrent = !shown?.end || shown.end.key === key;
      const messageId = await show(isCurrent ? shown?.messageId : undefined);
      this.#shown.set(name, { messageId, end: live.isLast ? { at: this.#clock.now(), key } : undefined });
    });
  }

  /**
   * An answer never replaces news, which may be newer. `show` is told whether the series has its message already, and
   * resolves to the one that it wrote, if everybody can see that.
   */
  async answer(
    address: string,
    live: PostSeries | undefined,
    show: (isTaken: boolean) => Promise<string | undefined>,
  ): Promise<void> {
    if (!live) return void (await show(false));
    const name = `${address} ${live.key}`;
    await this.#writers.run(name, async () => {
      const shown = this.#shown.get(name);
      const isTaken = shown !== undefined && (!shown.end || this.#clock.now() - shown.end.at < LATEST_ANSWER_MS);
      const messageId = await show(isTaken);
      if (!isTaken && messageId !== undefined) this.#shown.set(name, { messageId });
    });
  }
}
