import { z } from "zod";
import type { Post } from "../model/post.ts";
import type { ChatMemory } from "../model/records.ts";
import type { Clock } from "../runtime/clock.ts";
import type { Mention } from "./layout.ts";
import { Notes } from "./notes.ts";
import { mentionsIn } from "./rich-text.ts";

const MOST_KEPT = 5000;

const shownTopic = z.object({
  messageId: z.string(),
  /** The keys of the first and the last delivery, by which a second attempt at either is recognised. */
  openedBy: z.string(),
  endedBy: z.string().optional(),
});

export interface Draft extends Pick<Post, "lines" | "card" | "actions"> {
  readonly key: string;
  readonly mentions: readonly Mention[];
  readonly under?: string | undefined;
  readonly askerId?: string | undefined;
}

/** Writes in one place. */
export interface MessageWriter {
  /** Resolves to the id of the message. */
  send(draft: Draft): Promise<string>;
  /** Resolves to false if the message is gone. */
  edit(messageId: string, draft: Draft): Promise<boolean>;
}

/**
 * Shows each topic, such as an incident, as one message that always has the latest overview, with the later posts
 * beneath it. If somebody deletes that message, the next post puts up a new one, which alerts nobody.
 */
export class Topics {
  readonly #shown: Notes<z.output<typeof shownTopic>>;

  constructor(memory: ChatMemory, clock: Clock) {
    this.#shown = new Notes({ name: "topic", shape: shownTopic, most: MOST_KEPT }, memory, clock);
  }

  async announce(
    { address, key }: { address: string; key: string },
    { lines, topic }: Required<Pick<Post, "lines" | "topic">>,
    writer: MessageWriter,
  ): Promise<void> {
    const name = `${address} ${topic.key}`;
    const shown = this.#shown.get(name);
    const mentions = mentionsIn(lines);
    const endedBy = topic.isLast ? key : undefined;
    if (shown?.openedBy === key) return;
    if (!shown || (shown.endedBy ?? key) !== key) {
      const messageId = await writer.send({ ...topic.overview, mentions, key });
      return this.#shown.set(name, { messageId, openedBy: key, endedBy });
    }
    const overview = { ...topic.overview, mentions: [], key: `${key} overview` };
    const isEdited = await writer.edit(shown.messageId, overview);
    const messageId = isEdited ? shown.messageId : await writer.send({ ...overview, key: `${key} anew` });
    this.#shown.set(name, { ...shown, messageId });
    if (lines.length > 0) await writer.send({ lines, mentions, key, under: messageId });
    if (topic.isLast) this.#shown.set(name, { ...shown, messageId, endedBy });
  }
}
