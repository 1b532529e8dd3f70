import type { Verdict } from "../model/result.ts";

/** A command of your own. It gets parsing, `help`, `authz`, paging and a slash command as the built-in ones do. */
export interface Command<Key extends string = string> {
  /** One word of up to 32 lower-case letters, digits and dashes. */
  readonly name: string;
  readonly summary: string;
  /** Denied unless `authz` allows it, and audited. */
  readonly dangerous?: boolean;
  /** In the order in which they are typed. */
  readonly parameters?: Readonly<Record<Key, CommandParameter>>;
  /** Gives the lines of the answer, as plain text. Throw a `CommandError` to refuse. */
  run(call: Call<Key>): string | readonly string[] | Promise<string | readonly string[]>;
}

export interface CommandParameter {
  /** A builder may have spaces in its name. A text is the rest of the line. */
  readonly kind: "builder" | "word" | "text";
  readonly optional?: boolean;
}

export interface Call<Key extends string = string> {
  /** As typed. Empty for what was left out. */
  readonly args: Readonly<Record<Key, string>>;
  /** The name of whoever asked. */
  readonly speaker: string;
  /** Those with a name, glob or tag, or all, as far as they are followed where it was asked. Refuses if there is none. */
  builders(selector?: string): BuilderState[];
}

export interface BuilderState {
  readonly server: string;
  readonly name: string;
  readonly tags: readonly string[];
  /** The newest verdict on each branch, the most recently built first. */
  readonly lanes: readonly {
    readonly branch: string;
    readonly result: Verdict;
    readonly number: number;
    readonly url: string;
  }[];
}
