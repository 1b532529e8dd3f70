// Finds the test's name in the lines of pytest that have one. A path may hold spaces, and a parameter anything at all.

const CODES = "PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS|RERUN";
/** How far the run has come, in each `console_output_style`. */
const PROGRESS = /(?<! ) +(?:\[ *\d+(?:%|\/\d+)\]|[\d.]+[mu]?s)$/;
const NAME_START = /^(?:[^\s:[][^:]*\.\w+|[^\s:]+)::[^\s[]+/;
const RESULT_AFTER_NAME = new RegExp(String.raw`^(?: <- \S.*?)? (${CODES})(?: \(.*)?$`);
const SUBTEST = /\bSUB(?:FAIL|PASS|SKIP|XFAIL)/;
const LONE_CODE = new RegExp(String.raw`(?:^|[^\s])(${CODES})(?: \(.*)?$`);
const XDIST = new RegExp(String.raw`^\[gw\d+\](?: \[ *\d+(?:%|/\d+)\])? (${CODES}) (\S.*)`);
const MARKS = /^(?:(\S.*\.\w+) )?([.FEsxXRu,y-]+)$/;
const LISTED = /^(FAILED|ERROR|PASSED|XFAIL|XPASS) (\S.*)/;
/** pytest 9 puts a subtest's description after the word, and pytest-subtests before it. */
const LISTED_SUBTEST = /^(?:SUBFAIL(?:ED)?(?: ?\[.*?\])?(?: ?\(.*?\))?|[[(].*? SUBFAIL) ([^\s([][^:]*::.*)/;
const MOST_ENDS_TRIED = 20;

export type ProgressLine =
  /** With -v. The code is missing if the test's own output came first, and the name if it came before this line. */
  | { readonly name: string | undefined; readonly code: string | undefined }
  /** Without -v: a character for each test. */
  | { readonly file: string | undefined; readonly marks: string; readonly hasProgress: boolean };

export function readProgressLine(line: string): ProgressLine | undefined {
  const text = line.replace(PROGRESS, "");
  const [, workerCode, workerName] = XDIST.exec(text) ?? [];
  if (workerName !== undefined) return { name: workerName.replace(/ <- .*/, ""), code: workerCode };
  const [, file, marks] = MARKS.exec(text) ?? [];
  if (marks !== undefined && !file?.includes("::")) return { file, marks, hasProgress: text !== line };
  const stem = NAME_START.exec(text)?.[0];
  if (stem === undefined) {
    const code = LONE_CODE.exec(text)?.[1];
    return code === undefined ? undefined : { name: undefined, code };
  }
  const ends = text[stem.length] === "[" ? endsOf(text, stem.length, /\](?= |$)/g, 1) : [stem.length];
  for (const end of ends.toReversed()) {
    const code = RESULT_AFTER_NAME.exec(text.slice(end))?.[1];
    if (code !== undefined) return { name: text.slice(0, end), code };
  }
  const name = text.slice(0, ends[0]);
  return { name, code: SUBTEST.exec(text.slice(name.length))?.[0] === "SUBFAIL" ? "SUBFAILED" : undefined };
}

export interface Listed {
  readonly code: string;
  readonly name: string;
  readonly message: string;
}

/** A line of the short summary. Where " - " may be part of the name, `isKnown` decides, and else its brackets do. */
export function readListedLine(line: string, isKnown: (name: string) => boolean): Listed | undefined {
  const subtest = LISTED_SUBTEST.exec(line)?.[1];
  const [, code = "SUBFAILED", text = subtest] = (subtest === undefined && LISTED.exec(line)) || [];
  if (text === undefined) return undefined;
  if (code === "PASSED") return { code, name: text, message: "" };
  const stem = /^[^:]*?\.py(?= - |$)/.exec(text)?.[0] ?? NAME_START.exec(text)?.[0];
  const hasParameters = stem !== undefined && text[stem.length] === "[";
  const ends = hasParameters
    ? endsOf(text, stem.length, /\](?= - |$)/g, 1)
    : endsOf(text, stem?.length ?? 0, / - |$/g, 0);
  const names = ends.map((end) => text.slice(0, end));
  const name = names.find(isKnown) ?? names.find(isBalanced) ?? names[0] ?? text;
  return { code, name, message: text.slice(name.length + " - ".length) };
}

/** The heading of a test's traceback has no file, and dots for `::`. */
export function titleOf(name: string): string {
  const start = name.indexOf("::");
  return start < 0 ? name : name.slice(start + 2).replace(/^[^[]*/, (path) => path.replaceAll("::", "."));
}

export function nameOf(file: string, title: string): string {
  return `${file}::${title.replace(/^[^[]*/, (path) => path.replaceAll(".", "::"))}`;
}

function endsOf(text: string, from: number, pattern: RegExp, length: number): number[] {
  return [...text.slice(from).matchAll(pattern)].slice(0, MOST_ENDS_TRIED).map(({ index }) => from + index + length);
}

function isBalanced(name: string): boolean {
  return name.split("[").length === name.split("]").length;
}
