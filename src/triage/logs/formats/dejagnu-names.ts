// The text after a DejaGnu result code holds the test's name, mixed with details that change from run to run.

interface Named {
  readonly name: string;
  /** The line of GCC's test source that the name no longer mentions. */
  readonly line: number | undefined;
}

const BUG_NUMBER = /^\((?:PRMS|BUG)\b/;
const GCC_DETAIL = /line |found|\(PRMS|\(BUG/;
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
  if (!GCC_DETAIL.test(text)) return { name: singleSpaced(text), line: undefined };
  const name = singleSpaced(withoutBugNumber(text));
  const place = SOURCE_LINE.exec(name) ?? PATTERN_LINES.exec(name);
  if (!place) return { name: name.replace(TIMES_FOUND, ""), line: undefined };
  const rest = name.slice(place.index + place[0].length);
  const tail = rest === ")" ? rest : rest.replace(SOURCE_LINE, "");
  return { name: name.slice(0, place.index) + tail, line: Number(place[1]) };
}

function singleSpaced(text: string): string {
  return text.replace(SPACES, " ");
}

function withoutBugNumber(text: string): string {
  const start = lastGroupStart(text);
  return start >= 0 && BUG_NUMBER.test(text.slice(start)) ? text.slice(0, start).trimEnd() : text;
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
