import type { PostSeries } from "../../model/post.ts";
import { type Clock, MINUTE_MS } from "../../runtime/clock.ts";
import type { ChatMemory } from "../chat.ts";
import { Notebook } from "./notebook.ts";

const MOST_KEPT = 5000;
/** An answer can be this far behind the result. Later, the same key means a master whose ids have started again. */
const LATEST_ANSWER_MS = MINUTE_MS;

interface Shown {
  readonly messageId: string;
  /** When the last post was shown, and its delivery's key. */
  readonly end?: { readonly at: number; readonly key: string } | undefined;
}

interface Delivery {
  readonly address: string;
  readonly live: PostSeries | undefined;
  readonly key: string;
}

/** Which message stands for each watched build. Writers to one of them take turns, so that only the first posts. */
export class LiveMessages {
  readonly #shown: Notebook<Shown>;
  readonly #clock: Clock;
  readonly #turns = new Map<string, Promise<unknown>>();

  constructor(memory: ChatMemory, clock: Clock) {
    this.#shown = new Notebook({ kind: "live", most: MOST_KEPT }, memory, clock);
    this.#clock = clock;
  }

  /** `show` is given the message to edit, if there is one, and resolves to the one that it wrote. */
  async announce({ address, live, key }: Delivery, show: (messageId?: string) => Promise<string>): Promise<void> {
    if (!live) return void (await show());
    await this.#inTurn(`${address} ${live.key}`, async (name) => {
      const shown = this.#shown.get(name);
      const isCurrent = !shown?.end || shown.end.key === key;
      const messageId = await show(isCurrent ? shown?.messageId : undefined);
      this.#shown.set(name, { messageId, end: live.isLast ? { at: this.#clock.now(), key } : undefined });
    });
  }

  /**
   * An answer never replaces news, which may be newer. `show` is told whether the build has its message already, and
   * resolves to the one that it wrote, if all can see that.
   */
  async answer(
    address: string,
    live: PostSeries | undefined,
    show: (isTaken: boolean) => Promise<string | undefined>,
  ): Promise<void> {
    if (!live) return void (await show(false));
    await this.#inTurn(`${address} ${live.key}`, async (name) => {
      const shown = this.#shown.get(name);
      const isTaken = shown !== undefined && (!shown.end || this.#clock.now() - shown.end.at < LATEST_ANSWER_MS);
      const messageId = await show(isTaken);
      if (!isTaken && messageId !== undefined) this.#shown.set(name, { messageId });
    });
  }

  async #inTurn(name: string, write: (name: string) => Promise<void>): Promise<void> {
    const turn = Promise.allSettled([this.#turns.get(name)]).then(() => write(name));
    this.#turns.set(name, turn);
    try {
      await turn;
    } finally {
      if (this.#turns.get(name) === turn) this.#turns.delete(name);
    }
  }
}
