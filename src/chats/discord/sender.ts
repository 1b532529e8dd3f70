import { RESTJSONErrorCodes as Code, type RESTPostAPIChannelMessageJSONBody, RequestMethod, Routes } from "discord.js";
import QuickLRU from "quick-lru";
import { z } from "zod";
import type { Post } from "../../model/post.ts";
import type { ChatMemory } from "../../model/records.ts";
import { type Clock, MINUTE_MS } from "../../runtime/clock.ts";
import { ButtonTokens } from "../button-tokens.ts";
import { Blocked, Undeliverable } from "../chat.ts";
import { EditedMessages } from "../edited-messages.ts";
import { digestOf } from "../notes.ts";
import { type Draft, type MessageWriter, Topics } from "../topics.ts";
import { userAt } from "./addresses.ts";
import { type Api, isRefusal, isTokenRefusal, withId } from "./api.ts";
import { buttonRows, LONGEST_BUTTON_ID } from "./buttons.ts";
import type { ChannelMonitor } from "./channel-monitor.ts";
import { type Payload, render, renderPlain } from "./render.ts";

const MOST_PEOPLE = 1000;
const CLOSED_FOR_MS = 15 * MINUTE_MS;

const NO_MUTUAL_GUILDS = 50_278;
const CLOSED_DMS = [Code.CannotSendMessagesToThisUser, NO_MUTUAL_GUILDS, Code.UnknownUser, Code.InvalidRecipients];
const NOT_EDITABLE = [
  Code.UnknownMessage,
  Code.CannotEditMessageAuthoredByAnotherUser,
  Code.InvalidActionOnArchivedThread,
];
/** Discord takes fewer addresses than `URL` does, and an embed that it has stripped leaves an empty message. */
const BAD_EMBED = [Code.InvalidFormBodyOrContentType, Code.CannotSendAnEmptyMessage];
const BAD_MESSAGE = [
  ...BAD_EMBED,
  Code.MessageWasBlockedByAutomaticModeration,
  Code.MessageBlockedByHarmfulLinksFilter,
  Code.RequestEntityTooLarge,
];

const messageShape = withId.extend({ embeds: z.array(z.unknown()) });

/** The most that a nonce can be. */
const NONCE_LENGTH = 25;

interface Sending {
  /** The same key gives the same nonce, for which Discord posts only once within a few minutes. */
  readonly key: string;
  readonly replacing?: string | undefined;
  /** If the message to replace is gone, nothing is posted. */
  readonly isEditOnly?: true;
  /** The message that this one replies to. */
  readonly under?: string | undefined;
  readonly askerId?: string;
}

/** Writes messages with the bot's own token, which unlike an interaction's does not expire. */
export class Sender {
  readonly api: Api;
  readonly tokens: ButtonTokens;
  readonly edited: EditedMessages;
  readonly clock: Clock;
  readonly #topics: Topics;
  readonly #monitor: ChannelMonitor;
  readonly #dmChannels = new QuickLRU<string, string>({ maxSize: MOST_PEOPLE });
  readonly #closedUntil = new QuickLRU<string, number>({ maxSize: MOST_PEOPLE });

  constructor(api: Api, monitor: ChannelMonitor, memory: ChatMemory, clock: Clock) {
    this.api = api;
    this.tokens = new ButtonTokens(LONGEST_BUTTON_ID, memory, clock);
    this.edited = new EditedMessages(memory, clock);
    this.clock = clock;
    this.#topics = new Topics(memory, clock);
    this.#monitor = monitor;
  }

  /** Somebody who writes to the bot can be written to. */
  noteDm(userId: string, channelId: string): void {
    this.#dmChannels.set(userId, channelId);
    this.#closedUntil.delete(userId);
  }

  async deliver(address: string, post: Post, key: string): Promise<void> {
    try {
      const { lines, live, topic } = post;
      if (topic) await this.#topics.announce({ address, key }, { lines, topic }, this.#writerAt(address));
      else
        await this.edited.announce({ address, live, key }, (replacing) => this.send(address, post, { key, replacing }));
    } catch (error) {
      if (!isRefusal(error) || isTokenRefusal(error)) throw error;
      if (BAD_MESSAGE.includes(Number(error.code))) throw new Undeliverable(`Discord refused it: ${error.message}`);
      throw userAt(address)
        ? new Blocked(`Discord refuses the bot's DMs: ${error.message}`)
        : await this.#monitor.block(address, error.message);
    }
  }

  /** Resolves to the id of the message. */
  async send(address: string, post: Post, sending: Sending): Promise<string> {
    const userId = userAt(address);
    if (userId === undefined) return this.#show(address, post, sending);
    if ((this.#closedUntil.get(userId) ?? 0) > this.clock.now()) throw closedDms(userId);
    try {
      return await this.#show(await this.#dmChannelOf(userId), post, sending);
    } catch (error) {
      if (!isRefusal(error, ...CLOSED_DMS)) throw error;
      this.#closedUntil.set(userId, this.clock.now() + CLOSED_FOR_MS);
      throw closedDms(userId);
    }
  }

  #writerAt(address: string): MessageWriter {
    // Mentions are taken from the lines, and an overview's own lines have none.
    const postOf = ({ lines, card, actions, mentions }: Draft): Post => ({
      card,
      actions,
      lines: card && mentions.length > 0 ? [...lines, mentions] : lines,
    });
    return {
      send: (draft) => this.send(address, postOf(draft), { key: draft.key, under: draft.under }),
      edit: async (replacing, draft) =>
        (await this.send(address, postOf(draft), { key: draft.key, replacing, isEditOnly: true })) === replacing,
    };
  }

  async #dmChannelOf(userId: string): Promise<string> {
    const opening = { method: RequestMethod.Post, fullRoute: Routes.userChannels(), body: { recipient_id: userId } };
    const channelId = this.#dmChannels.get(userId) ?? (await this.api.request(opening, withId)).id;
    this.#dmChannels.set(userId, channelId);
    return channelId;
  }

  async #show(channelId: string, post: Post, sending: Sending): Promise<string> {
    const rows = buttonRows(this.tokens, post.actions, sending.askerId);
    const payload = this.#monitor.mayEmbed(channelId) ? render(post, rows) : renderPlain(post, rows);
    let { replacing } = sending;
    try {
      const written = await this.#write(channelId, payload, sending);
      // Without Embed Links, Discord takes a message that has any content, and drops its embed.
      if (written.embeds.length >= payload.embeds.length) return written.id;
      replacing = written.id;
    } catch (error) {
      if (payload.embeds.length === 0 || !isRefusal(error, ...BAD_EMBED)) throw error;
    }
    return (await this.#write(channelId, renderPlain(post, rows), { ...sending, replacing })).id;
  }

  async #write(channelId: string, payload: Payload, sending: Sending): Promise<z.output<typeof messageShape>> {
    const { api } = this;
    if (sending.replacing !== undefined) {
      const fullRoute = Routes.channelMessage(channelId, sending.replacing);
      try {
        return await api.request({ method: RequestMethod.Patch, fullRoute, body: payload }, messageShape);
      } catch (error) {
        if (!isRefusal(error, ...NOT_EDITABLE)) throw error;
        if (sending.isEditOnly) return { id: "", embeds: payload.embeds };
      }
    }
    const nonce = digestOf(sending.key, "base64url", NONCE_LENGTH);
    const body: RESTPostAPIChannelMessageJSONBody = { ...payload, nonce, enforce_nonce: true };
    const post = (given: RESTPostAPIChannelMessageJSONBody): Promise<z.output<typeof messageShape>> =>
      api.request(
        { method: RequestMethod.Post, fullRoute: Routes.channelMessages(channelId), body: given },
        messageShape,
      );
    if (sending.under === undefined) return post(body);
    // A reply takes Read Message History, which the bot can do without.
    return post({ ...body, message_reference: { message_id: sending.under, fail_if_not_exists: false } }).catch(
      (error) =>
        isRefusal(error, Code.CannotReplyWithoutPermissionToReadMessageHistory) ? post(body) : Promise.reject(error),
    );
  }
}

function closedDms(userId: string): Undeliverable {
  return new Undeliverable(
    `User ${userId} takes no DMs from the bot. They must share a server with it, and allow Direct Messages in that server's Privacy Settings.`,
  );
}
