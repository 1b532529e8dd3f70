import { GatewayIntentBits as Intent, InteractionType } from "discord.js";
import type { Gateway } from "./gateway.ts";
import type { Interactions } from "./interactions.ts";
import {
  ALICE,
  BOT,
  type Channel,
  channelJson,
  DEV,
  type Message,
  memberJson,
  messageJson,
  type Person,
  userJson,
  type World,
} from "./world.ts";

interface Voice {
  /** Default alice. */
  from?: Person;
  /** A channel's id, or "dm". Default #dev. */
  in?: string;
}

/** What people do in Discord's apps, which let them give only registered commands and press only real buttons. */
export function usersOf(world: World, gateway: Gateway, interactions: Interactions) {
  function placeOf({ from = ALICE, in: where = DEV }: Voice): [Person, Channel] {
    return [from, where === "dm" ? world.dmWith(from) : (world.channels.get(where) ?? world.channel(where))];
  }

  function interact(type: InteractionType, voice: Voice, details: object) {
    const [person, channel] = placeOf(voice);
    const { guildId } = channel;
    const interaction = interactions.open(world.newId(), channel.id, person.id);
    gateway.dispatch("INTERACTION_CREATE", {
      id: interaction.id,
      token: interaction.token,
      application_id: BOT.id,
      type,
      version: 1,
      channel: channelJson(channel),
      channel_id: channel.id,
      ...(guildId ? { guild_id: guildId, member: memberJson(person, guildId) } : { user: userJson(person) }),
      context: guildId ? 0 : 1,
      app_permissions: String(world.permissionsIn(channel)),
      locale: "en-US",
      entitlements: [],
      authorizing_integration_owners: { 0: guildId ?? "0" },
      ...details,
    });
    return interaction;
  }

  function commandData(name: string, fields: Record<string, string>, focused?: string) {
    const command = world.commands.find((known) => known.name === name);
    if (!command) throw new Error(`/${name} is not registered.`);
    const options = Object.entries(fields).map(([key, value]) => {
      const option = command.options?.find((known) => known.name === key);
      if (!option || (focused === key && !option.autocomplete)) throw new Error(`/${name} does not offer ${key}.`);
      return { type: 3, name: key, value, ...(focused === key && { focused: true }) };
    });
    return { data: { id: BOT.id, type: 1, name, ...(options.length > 0 && { options }) } };
  }

  return {
    slash: (name: string, fields: Record<string, string> = {}, voice: Voice = {}) =>
      interact(InteractionType.ApplicationCommand, voice, commandData(name, fields)),

    type: (name: string, option: string, typed: string, voice: Voice = {}) =>
      interact(InteractionType.ApplicationCommandAutocomplete, voice, commandData(name, { [option]: typed }, option)),

    press(message: Message, label: string, from = ALICE) {
      const button = message.buttons.find((one) => one.label === label);
      if (!button) throw new Error(`No ${label} button among ${message.buttons.map((one) => one.label)}.`);
      const details = { message: messageJson(message), data: { component_type: 2, custom_id: button.custom_id } };
      return interact(InteractionType.MessageComponent, { from, in: message.channelId }, details);
    },

    /** `@crier` stands for a mention of the bot, without which a message in a guild comes with no content. */
    say(text: string, voice: Voice = {}) {
      const [person, { id, type, guildId }] = placeOf(voice);
      const content = text.replaceAll("@crier", `<@${BOT.id}>`);
      const { user, permissions, ...member } = memberJson(person, guildId ?? "");
      const message = {
        id: world.newId(),
        type: 0,
        channel_id: id,
        channel_type: type,
        author: user,
        content: guildId && content === text ? "" : content,
        ...(guildId && { guild_id: guildId, member }),
      };
      gateway.dispatch("MESSAGE_CREATE", message, guildId ? Intent.GuildMessages : Intent.DirectMessages);
    },
  };
}
