import type { Incoming } from "../chats/chat.ts";
import type { Invocation } from "../model/command-spec.ts";
import { flattened } from "../model/message.ts";
import type { FarmView } from "../tracking/farm-view.ts";
import type { Args, Command } from "./command.ts";
import { readFields } from "./fields.ts";
import { type Names, parseArguments } from "./parse.ts";
import { anyBuildersCalled, workersCalled } from "./targets.ts";
import { type Word, wordsOf } from "./words.ts";

export const MOST_CHARACTERS = 1000;

/** What somebody asks for, whether they typed it or filled it in. */
export interface Request {
  /** The command's name as it was typed, even if there is no such command. */
  readonly name: string;
  readonly command: Command | undefined;
  readonly isTooLong: boolean;
  /** For the audit log: the command as given, without its secrets. */
  readonly shown: string;
  readonly invocation: Invocation | undefined;
  read(command: Command, view: FarmView): Args;
}

export function requestIn(incoming: Incoming, commands: readonly Command[]): Request {
  return "text" in incoming ? typed(incoming.text, commands) : filledIn(incoming.invocation, commands);
}

/** `flaky add` may also be written `flaky-add`, as it must be where a name is one word. */
export function commandIn(
  words: readonly Word[],
  commands: readonly Command[],
): { name: string; command: Command | undefined; rest: readonly Word[] } {
  const nameOf = (length: number): string =>
    words
      .slice(0, length)
      .map(({ text, isQuoted }) => (isQuoted ? `"${text}"` : text))
      .join(" ")
      .toLowerCase()
      .replace(/[?!]$/, "");
  for (const length of [2, 1]) {
    const command = commands.find(({ name }) => [name, name.replace(" ", "-")].includes(nameOf(length)));
    if (command) return { name: command.name, command, rest: words.slice(length) };
  }
  return { name: words[0]?.text.toLowerCase().replace(/[?!]$/, "") ?? "", command: undefined, rest: [] };
}

function typed(text: string, commands: readonly Command[]): Request {
  const { name, command, rest } = commandIn(wordsOf(flattened(text).slice(0, MOST_CHARACTERS)), commands);
  const hasSecret = Object.values(command?.parameters ?? {}).some((parameter) => "isSecret" in parameter);
  return {
    name,
    command,
    isTooLong: text.length > MOST_CHARACTERS,
    shown: `${name} ${(hasSecret ? rest[0]?.text : rest[0]?.rest) ?? ""}`.trim(),
    invocation: undefined,
    read: (known, view) => parseArguments(known, rest, namesIn(view)),
  };
}

function namesIn(view: FarmView): Names {
  return {
    has: (kind, text) => (kind === "builder" ? anyBuildersCalled : workersCalled)(view, text).length > 0,
    all: (kind) => (kind === "builder" ? view.builders() : view.workers()).map(({ item }) => item.name),
  };
}

function filledIn(invocation: Invocation, commands: readonly Command[]): Request {
  const { name, fields } = invocation;
  const command = commands.find((candidate) => candidate.name === name);
  const open = Object.entries(command?.parameters ?? {}).filter(([key, one]) => fields[key] && !("isSecret" in one));
  return {
    name,
    command,
    isTooLong: Object.values(fields).join("").length > MOST_CHARACTERS,
    shown: [name, ...open.map(([key]) => `${key}=${JSON.stringify(fields[key])}`)].join(" "),
    invocation,
    read: (known) => readFields(known, invocation),
  };
}
