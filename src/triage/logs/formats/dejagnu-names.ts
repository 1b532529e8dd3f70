// The text after a DejaGnu result code holds the test's name, mixed with details that change from run to run.

export interface Named {
  readonly name: string;
  /** The line of GCC's test source that the name no longer mentions. */
  readonly line: number | undefined;
}

const BUG_NUMBER = /^\((?:PRMS|BUG)\b/;
const TIMES_FOUND = / \(found \d+ times\)$/;
const SOURCE_LINE = /(?:,| at) line (-?\d+)(?=\)| \(test for )/;
const PATTERN_LINES = /(?<=multiline pattern|dg-regexp) (?:lines )?(\d+)(?:-\d+)? (?:was|not) found/;
const SPACES = / {2} */g;

/** GDB's testsuite starts every name with its file, and treats a last group in parentheses as detail. */
export function gdbName(text: string): string {
  const name = withoutBugNumber(text);
  const start = lastGroupStart(name);
  // In "gdb.base/a.exp: (timeout)" the group is all the name there is.
  return start < 0 || name.endsWith(".exp:", start - 1) ? name : name.slice(0, start).trimEnd();
}

export function gccName(text: string): Named {
  const name = withoutBugNumber(text);
  const spaced = name.replace(SPACES, " ");
  const hasFinding = name.includes("found");
  const place = (name.includes("line ") && SOURCE_LINE.exec(spaced)) || (hasFinding && PATTERN_LINES.exec(spaced));
  if (!place) return { name: hasFinding ? spaced.replace(TIMES_FOUND, "") : spaced, line: undefined };
  const rest = spaced.slice(place.index + place[0].length);
  return {
    name: spaced.slice(0, place.index) + (rest === ")" ? rest : rest.replace(SOURCE_LINE, "")),
    line: Number(place[1]),
  };
}

function withoutBugNumber(text: string): string {
  const name = text.trim();
  const start = name.includes("(PRMS") || name.includes("(BUG") ? lastGroupStart(name) : -1;
  return start >= 0 && BUG_NUMBER.test(name.slice(start)) ? name.slice(0, start).trimEnd() : name;
}

/** Where the parentheses that end the text open, if white space comes before them. Otherwise -1. */
function lastGroupStart(text: string): number {
  if (text.at(-1) !== ")") return -1;
  let depth = 0;
  for (let at = text.length - 1; at > 0; at--) {
    if (text[at] === ")") depth++;
    else if (text[at] === "(" && --depth === 0) return text[at - 1] === " " || text[at - 1] === "\t" ? at : -1;
  }
  return -1;
}

/** An .exp file's path without the part that differs between machines. */
export function scriptName(path: string): string {
  const parts = path.split(/[/\\]/).filter((part) => part !== "." && part !== "");
  const root = parts.lastIndexOf("testsuite");
  return parts.slice(root >= 0 ? root + 1 : -2).join("/");
}
