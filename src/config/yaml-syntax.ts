// The parser's own messages can quote the source, which may hold a password, so none of them is passed on.
import { type Document, type ErrorCode, LineCounter, parseDocument } from "yaml";
import type { FaultInFile } from "./config-error.ts";

export interface YamlSource {
  readonly text: string;
  readonly document: Document.Parsed;
  readonly faults: readonly FaultInFile[];
  lineAt(offset: number): number;
}

const INDENTATION = "The indentation is off. Line up the keys of a mapping, and the dashes of a list.";
const KEY_OR_COLON = 'Expected "key: value". Check the colon, the space after it and the indentation.';
const RESERVED = "A value starts with a character that YAML reserves, such as * @ % or `. Put the value in quotes.";
const TABS = "YAML does not allow tabs in indentation. Use spaces.";
const UNKNOWN = "This is not valid YAML. Check the indentation and brackets, and quote values that hold punctuation.";

const MESSAGES: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: RESERVED,
  BAD_DQ_ESCAPE: "A backslash in double quotes starts an escape. Use single quotes, or double the backslash.",
  BAD_INDENT: `${INDENTATION} Close every [ and {.`,
  BAD_SCALAR_START: RESERVED,
  BLOCK_AS_IMPLICIT_KEY:
    'A value holds ": ", or the next line is indented too far. Quote the value, or fix the indent.',
  MISSING_CHAR: "A quote, bracket, comma, colon or dash is missing here or just above. Add it, or fix the indentation.",
  MULTILINE_IMPLICIT_KEY: KEY_OR_COLON,
  MULTIPLE_DOCS: "A second YAML document starts here. Remove the --- and join the two.",
  RESOURCE_EXHAUSTION: "The nesting is too deep. Check that this is the right file.",
  TAB_AS_INDENT: TABS,
};

/** Mistakes that the parser reports as something else, or on a later line. Each is matched outside quotes. */
const COMMON_MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/^ *\t\s*[\w-]/, TABS],
  [/^[^#]*[[{](?:[^#\]}]*[,:])?\s*#+[^\s#]/, 'YAML reads an unquoted # as a comment. Write "#dev", in quotes.'],
  [/^[^#$]*[[{][^#]*\$\{/, `A variable inside [ ] or { } needs quotes. Write "\${NAME}".`],
  [/^\s*[!*]\s*:|^[^#]*[[{,:]\s*[!*]\s*(?:[,:\]}]|$)/, 'YAML reserves ! and *. Write "!" or "*", in quotes.'],
  [/^[^#]*[\s[{][“”‘’„]/, "YAML does not know curly quotes. Use straight ones."],
  [/[[{,]\s*\(""|^\s*\("".*,\s*$/, "YAML has no tuples. Use [ ] in place of ( )."],
  [/^\s*\w+\s*=/, 'YAML has no "key = value". Write "key: value".'],
  [/^(?:[^#]*\s)?\/\//, "Comments do not start with //. Use # instead."],
  [/^\s*```/, "This line is a Markdown code fence. Remove it."],
  [/^\s*(?:from \S+ import |c\[)/, "This looks like Python. Write the options as YAML."],
];
const MAX_COLUMNS_SEARCHED = 300;

export function parseYaml(typed: string): YamlSource {
  const text = withPlainSpaces(typed);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter });
  const lineAt = (offset: number): number => lineCounter.linePos(Math.min(offset, text.trimEnd().length)).line;
  const [error] = document.errors;
  if (error === undefined) return { text, document, faults: [], lineAt };

  // What the parser says after its first error mostly follows from that one.
  const first = { line: lineAt(error.pos[0]), path: [], message: MESSAGES[error.code] ?? UNKNOWN };
  const mistakes = mistakesIn(text);
  const isExplained = error.code !== "MULTIPLE_DOCS" && mistakes.some(({ line }) => Math.abs(line - first.line) <= 1);
  return { text, document, faults: isExplained ? mistakes : [first, ...mistakes], lineAt };
}

/** Text copied from a web page has no-break spaces in its indentation and after its colons. */
function withPlainSpaces(text: string): string {
  const quotedOrLayout = /("[^"\n]*"|'[^'\n]*')|^[ \u00A0-]+|:[ \u00A0]+/gm;
  return text.replaceAll(quotedOrLayout, (match, quoted?: string) => quoted ?? match.replaceAll("\u00A0", " "));
}

function mistakesIn(text: string): FaultInFile[] {
  return text.split("\n").flatMap((source, index) => {
    const unquoted = source.slice(0, MAX_COLUMNS_SEARCHED).replaceAll(/"[^"]*"|'[^']*'/g, '""');
    const mistake = COMMON_MISTAKES.find(([pattern]) => pattern.test(unquoted));
    return mistake === undefined ? [] : [{ line: index + 1, path: [], message: mistake[1] }];
  });
}
