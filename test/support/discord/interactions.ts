import { InteractionResponseType as Response } from "discord.js";
import { z } from "zod";
import type { Clock } from "../../../src/runtime/clock.ts";
import { checked, choices, messageBody } from "./limits.ts";
import type { Messages } from "./messages.ts";
import { type Message, messageJson, Refusal } from "./world.ts";

const FIRST_RESPONSE_MS = 3000;
const TOKEN_LIFE_MS = 15 * 60_000;

const callbackBody = z.discriminatedUnion("type", [
  z.object({ type: z.literal(Response.ChannelMessageWithSource), data: messageBody }),
  z.object({ type: z.literal(Response.DeferredChannelMessageWithSource), data: messageBody.pick({ flags: true }) }),
  z.object({ type: z.literal(Response.ApplicationCommandAutocompleteResult), data: z.object({ choices }) }),
]);

export interface Interaction {
  readonly id: string;
  readonly token: string;
  readonly at: number;
  readonly channelId: string;
  readonly userId: string;
  isAcknowledged?: boolean;
  wasDeferred?: boolean;
  /** The first response, and then the follow-ups. */
  readonly messages: Message[];
  choices?: string[];
}

export class Interactions {
  readonly #messages: Messages;
  readonly #clock: Clock;
  readonly #byToken = new Map<string, Interaction>();

  constructor(messages: Messages, clock: Clock) {
    this.#messages = messages;
    this.#clock = clock;
  }

  open(id: string, channelId: string, userId: string) {
    const interaction: Interaction = {
      id,
      token: `token${id}`,
      at: this.#clock.now(),
      channelId,
      userId,
      messages: [],
    };
    this.#byToken.set(interaction.token, interaction);
    return interaction;
  }

  callBack(token: string, json: unknown) {
    const interaction = this.#byToken.get(token);
    if (interaction?.isAcknowledged) throw new Refusal(400, 40_060, "Interaction has already been acknowledged.");
    if (!interaction || this.#clock.now() - interaction.at > FIRST_RESPONSE_MS) {
      throw new Refusal(404, 10_062, "Unknown interaction");
    }
    const { type, data } = checked(callbackBody, json);
    if (type === Response.ApplicationCommandAutocompleteResult) interaction.choices = data.choices.map((c) => c.value);
    else if (type === Response.ChannelMessageWithSource) this.#add(interaction, data);
    else {
      this.#add(interaction, { ...data, content: "thinking" }).isLoading = true;
      interaction.wasDeferred = true;
    }
    interaction.isAcknowledged = true;
    const shown = type === Response.ChannelMessageWithSource ? interaction.messages[0] : undefined;
    return { interaction: { id: interaction.id }, resource: { type, message: shown && messageJson(shown) } };
  }

  editOriginal(token: string, json: unknown) {
    return this.#messages.change(this.#living(token).messages[0], checked(messageBody, json));
  }

  deleteOriginal(token: string) {
    this.#messages.remove(this.#living(token).messages[0]);
  }

  /** Straight after a deferral it fills that in, and keeps its privacy. */
  followUp(token: string, json: unknown) {
    const interaction = this.#living(token);
    if (interaction.messages[0]?.isLoading) return this.editOriginal(token, json);
    return this.#add(interaction, checked(messageBody, json));
  }

  #add(interaction: Interaction, body: z.output<typeof messageBody>) {
    const message = this.#messages.add(interaction.channelId, body, body.flags ? interaction.userId : undefined);
    interaction.messages.push(message);
    return message;
  }

  #living(token: string) {
    const interaction = this.#byToken.get(token);
    if (!interaction?.isAcknowledged) throw new Refusal(404, 10_015, "Unknown Webhook");
    if (this.#clock.now() - interaction.at > TOKEN_LIFE_MS) throw new Refusal(401, 50_027, "Invalid Webhook Token");
    return interaction;
  }
}
