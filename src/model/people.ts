/** How a person can be called: in a channel that hears the news anyway, in a private chat, or by mail. */
export const CONTACT_METHODS = ["ping", "private", "mail"] as const;
export type ContactMethod = (typeof CONTACT_METHODS)[number];

/** Somebody in the config's `people`. */
export interface Person {
  readonly name: string;
  /** The addresses in their commits, in lower case. */
  readonly emails: readonly string[];
  /** Their login on GitHub, in lower case. */
  readonly github?: string | undefined;
  /** By a chat's name, such as "irc/libera", or by its kind, such as "irc". */
  readonly handles: ReadonlyMap<string, string>;
  readonly ways: readonly ContactMethod[];
}

/** What somebody chose with `notify me`, which outweighs the config. */
export interface Preference {
  readonly name: string;
  readonly ways: readonly ContactMethod[];
}

/** Somebody whom a piece of news concerns, at one destination. */
export interface Callout {
  readonly destination: string;
  readonly name: string;
  readonly handle: string;
  readonly isPrivate: boolean;
  readonly why: "suspect" | "fixed" | "owner";
  /** Their name in `people`, if they are there. */
  readonly person?: string | undefined;
}

/** Stands where an author would, for somebody who is known by a login alone. */
export function loginAsAuthor(login: string): string {
  return `@${login}`;
}

/** "ada@example.org" for "Ada <Ada@example.org>". Text with no brackets stands for itself. */
export function addressIn(author: string): string {
  return (/<([^<>]*)>\s*$/.exec(author)?.[1] ?? author).trim().toLowerCase();
}
