export type Environment = Readonly<Record<string, string | undefined>>;

/** What a schema needs to know besides the value in front of it. */
export interface SchemaContext {
  readonly env: Environment;
  /** Where relative paths start. */
  readonly directory: string;
  /** What the keys of `authz` may name. */
  readonly commandNames: readonly string[];
  /** What an audience's `servers` may name. */
  readonly serverNames: readonly string[];
}
