/** Keys and list positions, from the top of the config down. */
export type KeyPath = readonly PropertyKey[];

export interface Fault {
  readonly path: KeyPath;
  /** The cause and the fix, worded to follow the path. It never quotes a value that could be a secret. */
  readonly message: string;
}

export interface FaultInFile extends Fault {
  readonly line: number;
}

const MAX_FAULTS_SHOWN = 100;

/** Settings that cannot be used. The message has one line for each fault, and is all that a user needs to see. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";

  constructor(lines: readonly string[]) {
    const distinct = [...new Set(lines)];
    const shown = distinct.slice(0, MAX_FAULTS_SHOWN).map((line) => line.replaceAll(/[\p{Cc}\u2028\u2029]/gu, " "));
    if (distinct.length > shown.length) shown.push(`Fix these to see ${distinct.length - shown.length} more.`);
    super(shown.join("\n"));
  }
}

/** As in `irc.libera.channels[0]`. */
export function formatPath(path: KeyPath): string {
  const parts = path.map((key) => {
    if (typeof key === "number") return `[${key}]`;
    return /^[\p{L}\p{N}_-]+$/u.test(String(key)) ? `.${String(key)}` : `.${JSON.stringify(key)}`;
  });
  return parts.join("").replace(/^\./, "");
}
