import { withoutFormatting } from "./formatting.ts";

/** A zero-width space: people do not see it, and bots do not skip it. */
export const LOOP_GUARD = "\u200b";

const NICK_FIRST = /^([^\s:,]+)[:,]\s*(.*)$/s;
const COMMON_PREFIX = /^[!.@$%~?`]\p{L}/u;

interface Addressed {
  readonly text: string;
  readonly mayBeForOthers: boolean;
}

interface Listener {
  readonly isMe: (nick: string) => boolean;
  readonly prefix: string | undefined;
  readonly isPrivate: boolean;
}

/** The command in a line, if the line is meant for the bot. */
export function commandIn(line: string, { isMe, prefix, isPrivate }: Listener): Addressed | undefined {
  if (line.startsWith("\x01")) return undefined;
  const said = withoutFormatting(line).trim();
  const command = (text: string, mayBeForOthers: boolean): Addressed | undefined =>
    text === "" ? undefined : { text, mayBeForOthers };
  const [, nick, rest = ""] = NICK_FIRST.exec(said) ?? [];
  if (nick !== undefined && isMe(nick)) return command(rest, false);
  if (prefix && said.startsWith(prefix)) return command(said.slice(prefix.length).trim(), !isPrivate);
  return isPrivate ? command(said, false) : undefined;
}

/** Keeps a line for a channel from reading as a command to another bot in it. */
export function guarded(line: string, prefix: string | undefined, isPresent: (nick: string) => boolean): string {
  const said = withoutFormatting(line).trim();
  const nick = NICK_FIRST.exec(said)?.[1];
  const isCommand =
    (nick !== undefined && isPresent(nick)) || COMMON_PREFIX.test(said) || (!!prefix && said.startsWith(prefix));
  return isCommand ? LOOP_GUARD + line : line;
}
