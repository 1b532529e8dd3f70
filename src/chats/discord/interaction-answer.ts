import {
  type APIInteraction,
  type APIInteractionResponse,
  RESTJSONErrorCodes as Code,
  InteractionResponseType,
  MessageFlags,
  RequestMethod,
  type RouteLike,
  Routes,
} from "discord.js";
import { z } from "zod";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Reply } from "../chat.ts";
import { type Api, isRefusal, withId } from "./api.ts";
import { buttonRows } from "./buttons.ts";
import { type Payload, render, renderPlain } from "./render.ts";
import type { Sender } from "./sender.ts";

/** Discord waits three seconds for a first response, the way there and back included. */
const DEFER_AFTER_MS = 1.5 * SECOND_MS;
const EXPIRED = [Code.UnknownInteraction, Code.UnknownWebhook, Code.InvalidWebhookToken];

const callbackShape = z.object({ resource: z.object({ message: withId.optional() }).optional() });

type Interaction = Pick<APIInteraction, "id" | "token" | "application_id">;

/** Gives the first response, and resolves to the id of its message if it has one. */
export async function callBack(
  api: Api,
  { id, token }: Interaction,
  body: APIInteractionResponse,
): Promise<string | undefined> {
  const fullRoute = Routes.interactionCallback(id, token);
  const query = new URLSearchParams({ with_response: "true" });
  const request = { method: RequestMethod.Post, fullRoute, query, body, auth: false };
  return (await api.request(request, callbackShape)).resource?.message?.id;
}

/**
 * The one answer to an interaction. Whether a message is private is fixed when it is deferred, which is before the
 * answer is known. So a slow one is deferred in private, and is moved into the open if it turns out to be for all.
 */
export class InteractionAnswer {
  readonly #interaction: Interaction;
  readonly #askerId: string;
  readonly #sender: Sender;
  readonly #timer = new AbortController();
  #deferring: Promise<unknown> | undefined;

  constructor(interaction: Interaction, askerId: string, sender: Sender) {
    this.#interaction = interaction;
    this.#askerId = askerId;
    this.#sender = sender;
    void sender.clock.sleep(DEFER_AFTER_MS, this.#timer.signal).then(() => {
      if (this.#timer.signal.aborted) return;
      const type = InteractionResponseType.DeferredChannelMessageWithSource;
      const deferring = callBack(sender.api, interaction, { type, data: { flags: MessageFlags.Ephemeral } });
      // A failure to defer is ignored here, because the answer will then fail too, and report it.
      this.#deferring = deferring.catch(() => undefined);
    });
  }

  /** Without an address, the reply is an aside. */
  async give(given: Reply, address?: string): Promise<void> {
    const reply: Reply = given.lines.length > 0 ? given : { lines: [["Done."]], isAside: true };
    if (address === undefined || reply.isAside) return void (await this.#show(reply, true));
    await this.#sender.edited.answer(address, reply.live, async (isTaken) => {
      try {
        return await this.#show(reply, isTaken);
      } catch (error) {
        if (isTaken || !isRefusal(error, ...EXPIRED)) throw error;
        // The command has been carried out, though Discord has told the asker that it failed.
        return this.#sender.send(address, reply, { key: this.#interaction.id, askerId: this.#askerId });
      }
    });
  }

  async #show(reply: Reply, isPrivate: boolean): Promise<string | undefined> {
    this.#timer.abort("answered");
    const rows = buttonRows(this.#sender.tokens, reply.actions, this.#askerId);
    try {
      return await this.#respond(render(reply, rows), isPrivate);
    } catch (error) {
      if (!isRefusal(error, Code.InvalidFormBodyOrContentType)) throw error;
      return this.#respond(renderPlain(reply, rows), isPrivate);
    }
  }

  async #respond(payload: Payload, isPrivate: boolean): Promise<string | undefined> {
    const { application_id: applicationId, token } = this.#interaction;
    if (!this.#deferring) {
      const data = { ...payload, flags: isPrivate ? MessageFlags.Ephemeral : undefined };
      const type = InteractionResponseType.ChannelMessageWithSource;
      return callBack(this.#sender.api, this.#interaction, { type, data });
    }
    await this.#deferring;
    const original = Routes.webhookMessage(applicationId, token);
    // Until the deferred message is filled in, a follow-up would fill it, and so stay private.
    await this.#write(RequestMethod.Patch, original, payload);
    if (isPrivate) return undefined;
    const messageId = await this.#write(RequestMethod.Post, Routes.webhook(applicationId, token), payload);
    const removal = { method: RequestMethod.Delete, fullRoute: original, auth: false };
    // At worst the asker sees it twice.
    await this.#sender.api.request(removal, z.unknown()).catch(() => undefined);
    return messageId;
  }

  async #write(method: RequestMethod, fullRoute: RouteLike, body: Payload): Promise<string> {
    return (await this.#sender.api.request({ method, fullRoute, body, auth: false }, withId)).id;
  }
}
