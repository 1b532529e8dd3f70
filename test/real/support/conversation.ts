import { expect } from "vitest";
import type { IrcLine, IrcUser } from "../../support/irc-user.ts";

/** A string is how a line begins. */
type Wanted = string | RegExp;

/** What one person says to the bot and hears from it, in a channel or else in private. Each line is read once. */
export function conversation(user: IrcUser, botNick: string, channel?: string) {
  let unread = user.lines.length;
  const isFromBot = ({ from, command, params }: IrcLine) =>
    from === botNick && /^(PRIVMSG|NOTICE)$/.test(command) && params[0] === (channel ?? user.nick);

  async function next() {
    const line = await user.waitFor(isFromBot, unread);
    unread = user.lines.indexOf(line) + 1;
    return line;
  }

  /** Reads up to and including the first line that matches. */
  async function upTo(last: RegExp) {
    const texts = [(await next()).text];
    while (!last.test(texts.at(-1) ?? "")) texts.push((await next()).text);
    return texts;
  }

  /** Asserts that the next lines are these, with no other between them. */
  async function hears(...lines: Wanted[]) {
    for (const wanted of lines) {
      const { text } = await next();
      if (typeof wanted === "string") expect(text.slice(0, wanted.length), text).toBe(wanted);
      else expect(text).toMatch(wanted);
    }
  }

  const say = (command: string) => user.say(channel ?? botNick, channel ? `${botNick}: ${command}` : command);

  return {
    next,
    upTo,
    hears,
    say,
    /** Gives a command, and asserts that these lines come next. */
    async asks(command: string, ...answer: [Wanted, ...Wanted[]]) {
      say(command);
      await hears(...answer);
    },
    /** The whole answer, however long. One person's commands are answered in order, so a `hello` marks its end. */
    async answerTo(command: string) {
      say(command);
      say("hello");
      return (await upTo(/^Hello, /)).slice(0, -1);
    },
    /** Passes over all that has come so far. */
    async catchUp() {
      await user.sync();
      unread = user.lines.length;
    },
  };
}
