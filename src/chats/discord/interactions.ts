import {
  type APIApplicationCommandAutocompleteInteraction,
  type APIApplicationCommandInteractionDataOption,
  type APIInteraction,
  ApplicationCommandType,
  InteractionResponseType,
  InteractionType,
  PermissionFlagsBits,
  PermissionsBitField,
} from "discord.js";
import type { CommandSpec, Invocation } from "../../model/command-spec.ts";
import type { CommandHandler, Reply } from "../chat.ts";
import type { Admit, Caller } from "./admission.ts";
import { THREADS } from "./inspect-channel.ts";
import { callBack, InteractionAnswer } from "./interaction-answer.ts";
import { missingPermissions, PERMISSION_FIX } from "./permissions.ts";
import type { Sender } from "./sender.ts";
import { MOST_CHOICES, slashName } from "./slash-commands.ts";

const LONGEST_CHOICE = 100;

const aside = (text: string): Reply => ({ lines: [[text]], isAside: true });

/** What it takes to hear a command on Discord and answer it. */
export interface CommandDependencies {
  readonly handler: CommandHandler;
  readonly admit: Admit;
  readonly sender: Sender;
}

/** Takes a slash command, a button, or an option that is being typed. Resolves once it has been answered. */
export async function hearInteraction(interaction: APIInteraction, hearing: CommandDependencies): Promise<void> {
  const { handler, admit, sender } = hearing;
  const caller = callerOf(interaction);
  if (!caller) return;
  if (interaction.type === InteractionType.ApplicationCommandAutocomplete) {
    const choices = (await completions(interaction, caller, hearing)).map((name) => ({ name, value: name }));
    const response = { type: InteractionResponseType.ApplicationCommandAutocompleteResult, data: { choices } } as const;
    // The next keystroke asks again.
    return void (await callBack(sender.api, interaction, response).catch(() => undefined));
  }

  const answer = new InteractionAnswer(interaction, caller.user.id, sender);
  const admission = await admit(caller).catch(() => "unknown" as const);
  if (admission === "unknown") return answer.give(aside("Discord did not tell me who you are. Try again."));
  if (!admission) return answer.give(aside("I answer only in the servers that I was set up for, and their members."));
  if (admission.isPrivate) sender.noteDm(caller.user.id, caller.channelId);

  const invocation =
    interaction.type === InteractionType.MessageComponent
      ? sender.tokens.press(interaction.data.custom_id, caller.user.id)
      : slashCommandIn(interaction, handler);
  if (typeof invocation === "string") return answer.give(aside(invocation));
  await new Promise<void>((resolve) => {
    const reply = (given: Reply): void => resolve(answer.give(given, admission.address));
    handler.hear({ ...admission, invocation, mayBeForOthers: false, obstacle: obstacleFor(interaction), reply });
  });
}

function callerOf({ member, user = member?.user, channel, guild_id: guildId }: APIInteraction): Caller | undefined {
  if (!user || !channel) return undefined;
  if (guildId === undefined || !member) return { user, channelId: channel.id, guild: undefined };
  const isManager = new PermissionsBitField(BigInt(member.permissions)).has(PermissionFlagsBits.ManageChannels);
  return { user, channelId: channel.id, guild: { id: guildId, roles: member.roles, isManager } };
}

/** Discord delivers slash commands, and shows their answers, even where the bot itself may not post. */
function obstacleFor({ app_permissions: held, channel, guild_id: guildId }: APIInteraction): string | undefined {
  if (guildId === undefined || !channel || !/^\d+$/.test(held)) return undefined;
  const isLocked = "thread_metadata" in channel && channel.thread_metadata?.locked === true;
  const missing = missingPermissions(BigInt(held), { isThread: THREADS.includes(channel.type), isLocked });
  return missing.length === 0 ? undefined : `The bot lacks ${missing.join(" and ")} here. ${PERMISSION_FIX}`;
}

function commandCalled(name: string, handler: CommandHandler): CommandSpec | undefined {
  return handler.commands.find((spec) => slashName(spec.name) === name);
}

/** The command that was given, or else what to tell the caller. */
function slashCommandIn({ type, data }: APIInteraction, handler: CommandHandler): Invocation | string {
  if (type !== InteractionType.ApplicationCommand || data.type !== ApplicationCommandType.ChatInput) {
    return "I take only slash commands and buttons.";
  }
  const spec = commandCalled(data.name, handler);
  const fields = Object.keys(spec?.parameters ?? {}).map((key) => [key, optionIn(key, data.options)]);
  return { name: spec?.name ?? data.name, fields: Object.fromEntries(fields.filter(([, value]) => value)) };
}

function optionIn(key: string, options: readonly APIApplicationCommandInteractionDataOption[] = []): string {
  const option = options.find(({ name }) => name === slashName(key));
  return option && "value" in option ? String(option.value) : "";
}

async function completions(
  { data }: APIApplicationCommandAutocompleteInteraction,
  caller: Caller,
  { handler, admit }: CommandDependencies,
): Promise<string[]> {
  const focused = data.options?.find((option) => "focused" in option && option.focused);
  const spec = commandCalled(data.name, handler);
  const [, parameter] = Object.entries(spec?.parameters ?? {}).find(([key]) => slashName(key) === focused?.name) ?? [];
  const admission = await admit(caller).catch(() => undefined);
  if (!parameter || !admission || !focused || !("value" in focused)) return [];
  const names = handler.suggest(admission.address, parameter, String(focused.value), MOST_CHOICES);
  // Names too long for Discord are left out, because a shortened one would match no builder.
  return names.filter((name) => name.trim() !== "" && name.length <= LONGEST_CHOICE);
}
