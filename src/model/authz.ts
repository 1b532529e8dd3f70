export interface Grant {
  /** Everybody, or the people listed, each written as their chat understands it. */
  readonly people: true | readonly string[];
  /** Globs. With any, the grant holds only for commands aimed at these builders. */
  readonly builders: readonly string[];
}

/**
 * Who may give which command. Keys are lower-case command names, `""` for harmless commands, `"!"` for dangerous ones
 * and `"*"` for both. A key with no grants denies everybody.
 */
export type Authz = ReadonlyMap<string, readonly Grant[]>;

/** The command's own key wins, then `"*"`, then the key of its kind. Undefined if the config is silent. */
export function grantsFor(authz: Authz, command: string, isDangerous: boolean): readonly Grant[] | undefined {
  return authz.get(command) ?? authz.get("*") ?? authz.get(isDangerous ? "!" : "");
}
