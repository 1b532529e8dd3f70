import { z } from "zod";
import type { Invocation } from "../../model/command-spec.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { KeyedQueue } from "../../runtime/keyed-queue.ts";
import type { Reply } from "../chat.ts";
import type { TransportHost } from "../transport.ts";
import type { Api } from "./api.ts";
import { type Admit, admitterFor } from "./people.ts";
import { render } from "./render.ts";
import type { SlackOptions } from "./settings.ts";

const ENTITIES: Readonly<Record<string, string>> = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };
/** A message with any other subtype is an edit, a bot's, or Slack's own. */
const TYPED_SUBTYPES = [undefined, "thread_broadcast", "file_share"];
const ROOM_EVENTS = ["member_joined_channel", "channel_left", "group_left", "channel_unarchive", "group_unarchive"];

const withId = z.object({ id: z.string() });
const slashCommand = z.object({ user_id: z.string(), channel_id: z.string(), text: z.string().default("") });
const buttonPress = z.object({
  type: z.literal("block_actions"),
  user: withId,
  channel: withId,
  container: z.object({ thread_ts: z.string().optional() }).optional(),
  actions: z.array(z.object({ value: z.string() })),
});
const roomEvent = z.object({
  event: z.object({ type: z.enum(ROOM_EVENTS), channel: z.string(), user: z.string().optional() }),
});
const messageEvent = z.object({
  event: z.object({
    type: z.enum(["app_mention", "message"]),
    subtype: z.string().optional(),
    user: z.string(),
    channel: z.string(),
    text: z.string(),
    ts: z.string(),
    thread_ts: z.string().optional(),
    bot_id: z.string().nullish(),
    edited: z.unknown().optional(),
  }),
});

/** What Socket Mode hands over. */
export interface Envelope {
  readonly type: string;
  readonly envelope_id: string;
  readonly body: unknown;
  ack(answer?: object): Promise<void>;
}

interface Asked {
  readonly userId: string;
  readonly channel: string;
  readonly key: string;
  readonly thread?: string | undefined;
  /** A slash command or a button, which leaves no trace of its own and so is always answered. */
  readonly isOwedAnswer: boolean;
}

/** Turns slash commands, mentions, direct messages and presses into commands. */
export class Hearing {
  readonly #host: TransportHost<SlackOptions>;
  readonly #api: Api;
  readonly #admit: Admit;
  readonly #byPerson = new KeyedQueue<string>();

  constructor(host: TransportHost<SlackOptions>, api: Api) {
    this.#host = host;
    this.#api = api;
    this.#admit = admitterFor(api, host);
  }

  /** Slack waits three seconds for the acknowledgement, so that goes first. */
  async take({ type, envelope_id: key, body, ack }: Envelope, botId: string): Promise<void> {
    const slash = type === "slash_commands" ? slashCommand.safeParse(body).data : undefined;
    if (slash && !slash.channel_id.startsWith("D") && !this.#isConfigured(slash.channel_id))
      return ack({ text: `I take no commands in this channel (${slash.channel_id}). It is not in my config.` });
    await ack();
    if (type === "events_api") return this.#hearEvent(body, botId);
    if (!this.#host.recent.isNew(key)) return;
    if (slash) {
      const asked = { userId: slash.user_id, channel: slash.channel_id, key, isOwedAnswer: true };
      return this.#hear(asked, typedText(slash.text) || "help");
    }
    const press = buttonPress.safeParse(body).data;
    const token = press?.actions[0]?.value;
    if (!press || token === undefined) return;
    const thread = press.container?.thread_ts;
    return this.#hear({ userId: press.user.id, channel: press.channel.id, key, thread, isOwedAnswer: true }, { token });
  }

  async #hearEvent(body: unknown, botId: string): Promise<void> {
    const change = roomEvent.safeParse(body).data?.event;
    if (change && this.#isConfigured(change.channel)) this.#host.recheck(change.channel);
    const event = messageEvent.safeParse(body).data?.event;
    if (!event || event.bot_id || event.edited || event.user === botId || !TYPED_SUBTYPES.includes(event.subtype))
      return;
    const [mention] = new RegExp(`^\\s*<@${botId}(?:\\|[^>]*)?>[\\s:,]*`).exec(event.text) ?? [];
    if (mention === undefined && (!event.channel.startsWith("D") || event.text.trim() === "")) return;
    // One message can come as a mention and as a message, and again if its acknowledgement was lost.
    const key = `${event.channel} ${event.ts}`;
    if (!this.#host.recent.isNew(key, Number(event.ts) * SECOND_MS)) return;
    const asked = { userId: event.user, channel: event.channel, key, thread: event.thread_ts, isOwedAnswer: false };
    await this.#hear(asked, typedText(event.text.slice(mention?.length)));
  }

  /** One person's commands keep their order while the bot asks Slack who they are. */
  async #hear(asked: Asked, given: string | { token: string }): Promise<void> {
    const { handler, publisher } = this.#host;
    const { userId, channel, key, thread, isOwedAnswer } = asked;
    const admission = await this.#byPerson.run(userId, () => this.#admit(userId, channel));
    if (!admission) {
      if (isOwedAnswer)
        this.#whisper(asked, { lines: [["I take commands only in my channels, and from their members."]] });
      return;
    }
    const question = { address: admission.address, askerId: userId, key, under: thread && `${channel} ${thread}` };
    const reply = (answer: Reply): void => {
      const shown = answer.lines.length === 0 && isOwedAnswer ? { lines: [["Done."]], isAside: true } : answer;
      if (shown.isAside && !admission.isPrivate) this.#whisper(asked, shown);
      else publisher.answer(question, shown);
    };
    const details = { ...admission, mayBeForOthers: false, reply };
    if (typeof given === "string") return handler.hear({ ...details, text: given });
    const invocation: Invocation | string = publisher.press(given.token, userId);
    if (typeof invocation === "string") reply({ lines: [[invocation]], isAside: true });
    else handler.hear({ ...details, invocation });
  }

  /** Answers so that only the asker sees it. */
  #whisper({ userId: user, channel, thread }: Asked, reply: Reply): void {
    const { publisher } = this.#host;
    const message = render({ ...reply, mentions: [], buttons: publisher.buttonsFor(reply, user) });
    publisher.answerAside(channel, () =>
      this.#api((slack) => slack.chat.postEphemeral({ ...message, channel, user, thread_ts: thread })),
    );
  }

  #isConfigured(channel: string): boolean {
    return this.#host.options().rooms.some(({ address }) => address === channel);
  }
}

/** Undoes what Slack does to typed text: it makes links of anything like an address, and escapes three signs. */
function typedText(text: string): string {
  return text
    .replace(/<([^<>|]*)(?:\|([^<>]*))?>/g, (_, target: string, label: string | undefined) => label || target)
    .replace(/&(?:amp|lt|gt);/g, (entity) => ENTITIES[entity] ?? entity)
    .trim();
}
