/** How a command is given. Parsing, `help`, slash commands and the reference table all come from this. */
export interface CommandSpec<Key extends string = string> {
  /** One or two lower-case words. */
  readonly name: string;
  /** One sentence, or two. */
  readonly summary: string;
  /** It changes a master, or what the bot believes or where it is. Denied unless `authz` allows it, and audited. */
  readonly isDangerous?: true;
  /** It makes sense only in a chat where the bot can be sent to channels. */
  readonly needsChannels?: true;
  /** A word that may follow the name and means nothing, as in `force build`. */
  readonly filler?: string;
  /** In the order in which they are typed. */
  readonly parameters: Readonly<Record<Key, Parameter>>;
}

export type Parameter = ParameterKind & {
  readonly isOptional?: true;
  /** What a chat can offer while it is typed. Builders and workers need not say. */
  readonly suggests?: "branch" | "events";
};

type ParameterKind =
  /** A name, with spaces or not, or a glob. */
  | { readonly kind: "builder" | "worker" }
  /** `#12`, given as "12". */
  | { readonly kind: "number" }
  /** `for 2h`, given as milliseconds. */
  | { readonly kind: "duration" }
  | { readonly kind: "choice"; readonly choices: readonly string[] }
  | { readonly kind: "word"; readonly shownAs?: string; readonly pattern?: RegExp; readonly isSecret?: true }
  /** `--name=value`. Always optional. */
  | { readonly kind: "option"; readonly example?: string }
  /** `for GLOB`, after a text. Always optional. */
  | { readonly kind: "clause"; readonly keyword: string }
  /** The rest of the line. */
  | { readonly kind: "text"; readonly shownAs?: string };

export function isOptional({ isOptional, kind }: Parameter): boolean {
  return isOptional === true || kind === "option" || kind === "clause";
}

/** A command given field by field, as a slash command or a button gives it. It is checked as a typed one is. */
export interface Invocation {
  readonly name: string;
  /** By parameter, as a person would write them: "12", "2h". */
  readonly fields: Readonly<Record<string, string>>;
  /** The person was asked whether they mean it, and said yes. */
  readonly isConfirmed?: true;
  /** It came from a button, whose fields the bot wrote itself. A builder's name there is never a keyword or a glob. */
  readonly isFromButton?: true;
  /** This many lines of the answer have been shown already. */
  readonly skip?: number;
}
