import { z } from "zod";
import type { Invocation } from "../model/command-spec.ts";
import type { Post } from "../model/post.ts";
import type { ChatMemory } from "../model/records.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ButtonTokens } from "./button-tokens.ts";
import type { Reply } from "./chat.ts";
import { EditedMessages } from "./edited-messages.ts";
import { Notes } from "./notes.ts";
import type { InFlight } from "./readiness.ts";
import { callTo, mentionsIn } from "./rich-text.ts";
import { SendQueue } from "./send-queue.ts";
import { type Draft, type MessageWriter, Topics } from "./topics.ts";
import type { Button, Outgoing, Transport } from "./transport.ts";

const MOST_KEPT = 5000;

interface Parts {
  transport(): Transport;
  readonly memory: ChatMemory;
  readonly inFlight: InFlight;
  readonly longestToken: number;
}

/** The command that a reply answers. */
export interface Question {
  readonly address: string;
  readonly askerId: string;
  /** The chat's id for the message, or for the press of a button. */
  readonly key: string;
  readonly under?: string | undefined;
}

/** Decides which messages a post becomes: a new one, an edit of a watched build's, or an edit and a reply for a topic. */
export class Publisher {
  readonly #parts: Parts;
  readonly #runtime: Runtime;
  readonly #queue: SendQueue;
  readonly #tokens: ButtonTokens;
  readonly #edited: EditedMessages;
  readonly #topics: Topics;
  /** For each message of a watched build, the people who know of it. */
  readonly #alerted: Notes<string[]>;

  constructor(parts: Parts, runtime: Runtime) {
    const { memory, longestToken } = parts;
    this.#parts = parts;
    this.#runtime = runtime;
    this.#queue = new SendQueue(runtime);
    this.#tokens = new ButtonTokens(longestToken, memory, runtime.clock);
    this.#edited = new EditedMessages(memory, runtime.clock);
    this.#topics = new Topics(memory, runtime.clock);
    this.#alerted = new Notes({ name: "alerted", shape: z.array(z.string()), most: MOST_KEPT }, memory, runtime.clock);
  }

  announce(address: string, post: Post, key: string): Promise<void> {
    const { lines, topic, live } = post;
    return this.#parts.inFlight.track(async () => {
      // A topic's post can also be the result of a watched build, whose message must not stay at its last step.
      if (live || !topic) await this.#show(address, post, topic ? `${key} live` : key);
      if (topic) await this.#topics.announce({ address, key }, { lines, topic }, this.#writerAt(address));
    });
  }

  /** Answers where all can see it, ahead of the news that waits. */
  answer({ address, ...question }: Question, reply: Reply): void {
    if (reply.lines.length === 0) return;
    const draft = { ...reply, ...question, mentions: mentionsIn(reply.lines) };
    const show = async (): Promise<string> => {
      const messageId = await this.#writerAt(address).send(draft);
      if (reply.live) this.#alerted.set(messageId, [question.askerId]);
      return messageId;
    };
    this.#track(address, () => this.#edited.answer(address, reply.live, show));
  }

  /** Answers in a way of the chat's own, such as one that only the asker sees. */
  answerAside(address: string, request: () => Promise<unknown>): void {
    this.#track(address, async () => void (await this.#queue.run(`aside ${address}`, true, request)));
  }

  buttonsFor({ actions = [] }: Pick<Post, "actions">, askerId: string | undefined): Button[] {
    return actions.map(({ label, invocation }) => ({
      label,
      token: this.#tokens.tokenFor(invocation, askerId),
      isConfirmation: invocation.isConfirmed === true,
    }));
  }

  /** The command to give, or else what to tell the person who pressed. */
  press(token: string, userId: string): Invocation | string {
    return this.#tokens.press(token, userId);
  }

  #show(address: string, post: Post, key: string): Promise<void> {
    const { live, topic } = post;
    const writer = this.#writerAt(address);
    const mentions = topic ? [] : mentionsIn(post.lines);
    const draft = { ...post, mentions, key };
    const handles = mentions.map(({ handle }) => handle);
    return this.#edited.announce({ address, live, key }, async (shown) => {
      if (shown === undefined || !(await writer.edit(shown, draft))) {
        const messageId = await writer.send(draft);
        if (live) this.#alerted.set(messageId, handles);
        return messageId;
      }
      // An edit alerts nobody, so whoever the result calls for the first time is called beneath it.
      const alerted = this.#alerted.get(shown) ?? [];
      const others = live?.isLast ? mentions.filter(({ handle }) => !alerted.includes(handle)) : [];
      if (others.length === 0) return shown;
      await writer.send({ lines: [callTo(others)], mentions: others, key: `${key} cc`, under: shown });
      this.#alerted.set(shown, handles);
      return shown;
    });
  }

  #writerAt(address: string): MessageWriter {
    const transport = this.#parts.transport();
    const inTurn = <Value>(draft: Draft, write: (message: Outgoing) => Promise<Value>): Promise<Value> => {
      const message = { ...draft, buttons: this.buttonsFor(draft, draft.askerId) };
      return this.#queue.run(transport.rateLimitKey(address), draft.askerId !== undefined, () => write(message));
    };
    return {
      send: (draft) => inTurn(draft, (message) => transport.send(address, message)),
      edit: (messageId, draft) => inTurn(draft, (message) => transport.edit(address, messageId, message)),
    };
  }

  #track(address: string, answer: () => Promise<void>): void {
    this.#parts.inFlight.track(answer).catch((error) => {
      this.#runtime.log.warn({ address, cause: causeOf(error) }, "An answer was not delivered");
    });
  }
}
