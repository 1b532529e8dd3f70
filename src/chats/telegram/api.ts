import { Api } from "grammy";
import type { ApiError } from "grammy/types";
import { flattened } from "../../model/message.ts";
import { HttpClient, HttpFault } from "../../net/http-client.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { clipped } from "../../wording/phrases.ts";
import { ChatFault, RateLimited } from "../chat-fault.ts";
import { postThrough } from "../library-fetch.ts";
import { isPerson } from "./addresses.ts";
import type { TelegramOptions } from "./settings.ts";

const REQUEST_TIMEOUT_MS = 30 * SECOND_MS;

// Telegram has one error code for most refusals, so only their descriptions tell them apart.
const CODES = Object.entries({
  unchanged: /message is not modified/i,
  gone: /message to edit not found|message can't be edited|MESSAGE_ID_INVALID/i,
  stranger: /user not found|member not found|PARTICIPANT_ID_INVALID|USER_ID_INVALID/i,
  message: /entit(y|ies)|too long|text is empty|must be non-empty|UTF-8|URL|BUTTON_|REPLY_MARKUP|query is too old/i,
});
const BAD_PLACE = /(chat|thread) not found|TOPIC_|rights|CHAT_\w+|PEER_ID_INVALID|inaccessible/i;

/** A group has become a supergroup, which has another id. */
export class Migrated extends ChatFault {
  readonly chatId: number;

  constructor(chatId: number) {
    super("place", "The group has become a supergroup.", `Write its new id, ${chatId}, in chats.`);
    this.chatId = chatId;
  }
}

/** grammY's client, which makes one attempt at each call, and fails with our errors. No error holds the token. */
export function createApi(options: TelegramOptions, signal: AbortSignal, timeoutMs = REQUEST_TIMEOUT_MS): Api {
  const token = options.token.reveal();
  const fetch = postThrough(new HttpClient({ proxy: options.proxy, timeoutMs }, signal));
  const api = new Api(token, { apiRoot: options.api, fetch, timeoutSeconds: (2 * timeoutMs) / SECOND_MS });
  api.config.use(async (call, method, payload) => {
    const answer = await call(method, payload).catch((error: unknown) => {
      const cause = error instanceof Error && "error" in error ? error.error : undefined;
      throw new Error(
        `Telegram does not answer: ${cause instanceof HttpFault ? cause.message : "the request failed"}.`,
      );
    });
    if (answer?.ok) return answer;
    const words = clipped(flattened(String(answer?.description).replaceAll(token.replace(/^\d+:/, ""), "…")), 200);
    throw faultOf({ ...answer, description: words }, "chat_id" in payload ? String(payload.chat_id) : undefined);
  });
  return api;
}

function faultOf({ error_code: status, description, parameters }: ApiError, chat: string | undefined): Error {
  const { retry_after: seconds, migrate_to_chat_id: newId } = parameters ?? {};
  if (status === 429) return new RateLimited("Telegram", seconds === undefined ? undefined : seconds * SECOND_MS);
  if (newId !== undefined) return new Migrated(newId);
  if (status === 401 || status === 404)
    return new ChatFault("setup", "Telegram refuses the token.", "Get it from @BotFather with /token, and reload.");
  if (status === 409)
    return new ChatFault("setup", "Another program takes this bot's updates.", "Stop it, or use another bot.");
  if (status !== 400 && status !== 403) return new Error(`Telegram failed (${status}: ${description}).`);
  const finding = `Telegram says "${description}".`;
  const code = CODES.find(([, pattern]) => pattern.test(description))?.[0];
  if (status === 400 && code !== undefined && code !== "stranger") return new ChatFault("message", finding, "", code);
  const isOfPlace = chat !== undefined && (status === 403 || code === "stranger" || BAD_PLACE.test(description));
  return new ChatFault(isOfPlace ? "place" : "setup", finding, fixFor(description, chat), code);
}

function fixFor(description: string, chat: string | undefined): string {
  if (chat === undefined) return "Check the api setting.";
  if (isPerson(chat)) return "That person must open a chat with the bot and press Start.";
  if (/topic|thread/i.test(description)) return "Open the topic again, or correct its id.";
  return "Check the chat's id, add the bot to it, and let it send messages.";
}
