import { matchesGlob } from "../../model/glob.ts";

/** What a line copied from a log has besides the name. */
const RESULT_CODE = /^(?:[XK]?(?:PASS|FAIL)|FLAKYPASS|UNRESOLVED|UNTESTED|UNSUPPORTED|TIMEOUT): /;
const PATTERN = "glob:";

/**
 * Reads one name a line; `#` starts a comment line. Names are full of `*` and `?`, so a pattern says that it is one:
 * `glob: gdb.threads/*`.
 */
export function parseIgnoreList(text: string): (name: string) => boolean {
  const names = new Set<string>();
  const patterns: string[] = [];
  for (const line of text.split("\n").map(folded)) {
    if (line === "" || line.startsWith("#")) continue;
    if (line.startsWith(PATTERN)) patterns.push(line.slice(PATTERN.length).trim());
    else names.add(line).add(line.replace(RESULT_CODE, "")).add(line.replace(/^\\/, ""));
  }
  return (name) => {
    const wanted = folded(name);
    return names.has(wanted) || patterns.some((pattern) => matchesGlob(pattern, wanted));
  };
}

/** The line that ignores exactly this test. */
export function ignoreListLine(name: string): string {
  const line = folded(name);
  return line.startsWith("#") || line.startsWith(PATTERN) ? `\\${line}` : line;
}

/** Editors change spacing, and how an accent is encoded. */
function folded(text: string): string {
  return text
    .normalize("NFC")
    .replaceAll(/[\s\p{Cc}]+/gu, " ")
    .trim();
}
