// The command menu, and the few commands that only Telegram has. Buildbot's own bot has them too.

import type { BotCommand } from "grammy/types";
import { type CommandSpec, isOptional } from "../../model/command-spec.ts";
import { MAIN_EVENTS } from "../../model/event.ts";
import { code, line } from "../../model/message.ts";
import type { Action } from "../../model/post.ts";
import { clipped } from "../../wording/phrases.ts";
import type { CommandHandler, Reply } from "../chat.ts";

const MOST_COMMANDS = 100;
const LONGEST_DESCRIPTION = 256;
const MOST_CHOICES = 24;

/** Telegram's names have neither spaces nor hyphens. */
const menuName = (name: string): string => name.replace(/[ -]/g, "_");

export function commandMenu(commands: readonly CommandSpec[]): BotCommand[] {
  const ours = commands
    .filter(({ needsChannels }) => !needsChannels)
    .map(({ name, summary }) => ({ command: menuName(name), description: clipped(summary, LONGEST_DESCRIPTION) }));
  return [...ours, { command: "getid", description: "Shows your id, and this chat's." }]
    .filter(({ command, description }) => /^[a-z\d_]{1,32}$/.test(command) && description !== "")
    .slice(0, MOST_COMMANDS);
}

/** The text with the command's own name in place of the menu's. */
export function spelledOut(text: string, commands: readonly CommandSpec[]): string {
  return text.replace(/^\w+/, (word) => {
    const typed = word.toLowerCase();
    return commands.find(({ name }) => menuName(name) === typed)?.name ?? (typed === "start" ? "help" : word);
  });
}

interface Asked {
  readonly address: string;
  readonly userId: number;
  readonly chatId: number;
  readonly topic: number | undefined;
}

/** Undefined for a command that is for the handler. */
export function ownAnswer(text: string, asked: Asked, handler: CommandHandler): Reply | undefined {
  const typed = text.toLowerCase();
  if (typed === "getid") return idsOf(asked);
  if (typed === "nay") return { lines: [["Never mind."]] };
  if (typed === "commands botfather")
    return { lines: commandMenu(handler.commands).map((one) => [`${one.command} - ${clipped(one.description, 70)}`]) };
  const command = handler.commands.find(({ name }) => name === typed);
  return command && choicesFor(command, asked.address, handler);
}

function idsOf({ userId, chatId, topic }: Asked): Reply {
  const here = line` This chat's is ${code(String(chatId))}${topic ? line`, topic ${code(String(topic))}` : ""}.`;
  return { lines: [line`Your id is ${code(String(userId))}.${chatId === userId ? "" : here}`] };
}

/** A tap on the menu sends a command with no arguments, so the one that it needs is offered as buttons. */
function choicesFor({ name, parameters }: CommandSpec, address: string, handler: CommandHandler): Reply | undefined {
  const [needed, ...others] = Object.entries(parameters).filter(([, parameter]) => !isOptional(parameter));
  if (!needed || others.length > 0) return undefined;
  const [key, parameter] = needed;
  const choices =
    parameter.kind === "choice" ? parameter.choices : handler.suggest(address, parameter, "", MOST_CHOICES + 1);
  const button = (label: string, fields: Record<string, string>): Action => ({ label, invocation: { name, fields } });
  if (name === "notify") {
    const switches = ["on", "off"].flatMap((action) =>
      MAIN_EVENTS.map((events) => button(`${action === "on" ? "🔔" : "🔕"} ${events}`, { action, events })),
    );
    return { lines: [["Turn an event on or off here."]], actions: [button("list", { action: "list" }), ...switches] };
  }
  if (choices.length === 0) return undefined;
  const rest = choices.length > MOST_CHOICES ? " For any other, type it after the command." : "";
  const actions = choices.slice(0, MOST_CHOICES).map((choice) => button(choice, { [key]: choice }));
  return { lines: [line`Choose one for ${code(name)}.${rest}`], actions };
}
