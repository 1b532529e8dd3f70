import type { IrcMessage } from "irc-framework";
import { type Authz, grantsFor } from "../../model/authz.ts";
import { matchesGlob } from "../../model/glob.ts";
import type { Recognition, Speaker } from "../chat.ts";
import type { Fold } from "./names.ts";
import type { Login } from "./whois.ts";

interface SpeakerFacts {
  readonly fold: Fold;
  readonly isOperator: boolean;
  /** Whether a listed nick must also be logged in to the account of that name. */
  readonly checksAccounts: boolean;
  readonly login: () => Promise<Login>;
}

export function maskOf({ nick, ident, hostname }: IrcMessage): string {
  return `${nick}!${ident}@${hostname}`;
}

export function entryOf(person: string): { kind: string; name: string } {
  const [, kind = "nick", name = person] = /^(account|mask):(.*)$/is.exec(person) ?? [];
  return { kind: kind.toLowerCase(), name };
}

async function recognise(message: IrcMessage, people: readonly string[], known: SpeakerFacts): Promise<Recognition> {
  const { fold } = known;
  const { nick } = message;
  const entries = people.map(entryOf);
  const listed = (wanted: string): string[] =>
    entries.filter(({ kind }) => kind === wanted).map(({ name }) => fold(name));

  if (listed("mask").some((mask) => matchesGlob(mask, fold(maskOf(message))))) return { isListed: true };
  const isNickListed = listed("nick").includes(fold(nick));
  if (isNickListed && !known.checksAccounts) return { isListed: true };
  const accounts = [...listed("account"), ...(isNickListed ? [fold(nick)] : [])];

  const login = accounts.length > 0 ? await known.login() : { account: message.tags.account };
  if (login === "unknown") return { isListed: false, hint: "The server did not confirm who you are. Try again." };
  const { account } = login;
  if (account !== undefined && accounts.includes(fold(account))) return { isListed: true };
  if (isNickListed) return { isListed: false, hint: `Log in to the account ${nick} first.` };
  if (account !== undefined && listed("nick").includes(fold(account))) {
    return { isListed: false, hint: `Change your nick to ${account} first.` };
  }
  if (account === undefined && accounts.length > 0) return { isListed: false, hint: "You are not logged in." };
  return { isListed: false };
}

export function speakerOf(message: IrcMessage, known: SpeakerFacts): Speaker {
  const { nick, ident, hostname, tags } = message;
  const mask = maskOf(message);
  let login: Promise<Login> | undefined;
  const askingOnce = { ...known, login: (): Promise<Login> => (login ??= known.login()) };
  return {
    name: nick,
    handle: nick,
    id: known.fold(tags.account === undefined ? `${ident}@${hostname}` : `account:${tags.account}`),
    identity: tags.account === undefined ? mask : `${mask} (account ${tags.account})`,
    isOperator: known.isOperator,
    isAmong: (people) => recognise(message, people, askingOnce),
  };
}

/** The plain nicks that `authz` lets give a dangerous command. */
export function nicksTrustedWith(dangerousCommands: readonly string[], authz: Authz): string[] {
  const people = ["!", ...dangerousCommands]
    .flatMap((command) => grantsFor(authz, command, true) ?? [])
    .flatMap(({ people }) => (people === true ? [] : people));
  return [...new Set(people.filter((person) => entryOf(person).kind === "nick"))];
}
