import type { BuildError } from "../../model/test-run.ts";
import { Excerpt } from "./retained-text.ts";

const TIMEOUT = "command timed out: ";
const LONGEST_LINE = 1000;
/** One cheap look rules out nearly every line. */
const SUSPECT = /rror|ERROR|ndefined |multiple definition|ld: |\*\*\* |\.go:|FAILED: |^e: /;
const WARNING = /(?:^|[:)] |\[)warning\b|: note: /i;
const TOOL_PATH = String.raw`^(?:\S*[/\\-])?`;
const LINK_ERRORS = [
  /: (?:undefined reference to|multiple definition of) /,
  new RegExp(
    String.raw`${TOOL_PATH}(?:ld|ld\.\w+|ld64\.lld|lld|lld-link|mold)(?:-\d+)?(?:\.exe)?: (?:error|fatal|cannot |unrecognized |library .*not found|.*(?:relocation |undefined symbol|will not fit|overflowed))`,
  ),
  /^Undefined symbols for architecture /,
  /: (?:fatal )?error LNK\d+/,
  /^collect2(?:\.exe)?: (?:fatal )?error: /,
  /^\S*:? ?error: link(?:er command failed|ing with |er `)/,
];
const COMPILE_ERRORS = [
  // GCC, Clang, javac, the assembler, and rustc's short form.
  /^\S.{0,500}?:\d+(?::\d+)?: (?:fatal error|error(?:\[E\d+\])?|Error|internal compiler error): /,
  new RegExp(
    String.raw`${TOOL_PATH}(?:gcc|g\+\+|cc|c\+\+|cc1|cc1plus|clang|clang\+\+|clang-cl)(?:-\d+)?(?:\.exe)?: (?:fatal )?error: `,
  ),
  // MSVC, MSBuild, C# and TypeScript.
  /\(\d+(?:,\d+)?\) ?: (?:fatal )?error(?: [A-Z]+\d+)? ?: /,
  /(?:^|: |:\d+ - )(?:Command line |fatal )?error [A-Z]{1,4}\d{4,5} ?: /,
  /^error\[E\d+\]: |^error: (?:failed to (?:run custom build command|parse manifest|select a version)|no matching package)/,
  // javac under Maven, and Kotlin.
  /^\[ERROR\] \S.*\.\w+:\[\d+(?:,\d+)?\] |^e: \S+\.kts?:/,
  // Go's compiler has no warnings, and its tests indent what they log.
  /^(?:vet: )?\S+\.go:\d+:\d+: /,
  /^CMake Error\b/,
  /^\S*meson\.build:\d+:\d+: ERROR: |^configure: error: /,
  /^ninja: (?:error|fatal): /,
  /^\S+: \*\*\* .* {2}Stop\.$|^\S+: \*\*\* No rule to make target /,
];
/** Any program may print the first. It is rustc's if the second, its place, comes next. */
const BARE_ERROR = /^error: /;
const RUST_PLACE = /^ +--> \S/;
/** rustc and lld give the place on a line of its own, below the error. */
const PLACE_BELOW = /^ +--> (\S.*)|^>>> (?:referenced by|defined at) (\S+:\d+)/;
/** CMake gives the place first, and the error below it. */
const ERROR_BELOW = /^CMake Error\b.*\):$/;
/** make and Ninja name the command that failed, but not why. */
const MAKE_FAILED = /^\S*make(?:\.exe)?(?:\[\d+\])?: \*\*\* \[.*\] \S/;
const OTHER_FAILED = /^FAILED: \S|^\[ERROR\] Failed to execute goal /;
const CAUSE = /\b(?:error|fatal)\b|Error\b|not found|No such file|Permission denied|No space left|Killed|Segmentation/;
/** The source line, its caret and notes. */
const CONTINUATION = /^\s|^>>> |: note: |^\d+ +[|\w]|^\[ERROR\] {2}/;

/** Finds the first thing that went wrong outside any test. */
export class BuildErrorFinder {
  #error: BuildError | undefined;
  #failedCommand: BuildError | undefined;
  #open: Excerpt | undefined;
  #lastLine = "";

  get error(): BuildError | undefined {
    return this.#error;
  }

  /** What the build tool said, which matters only if there is no `error` and no test to explain it. */
  get failedCommand(): BuildError | undefined {
    return this.#failedCommand;
  }

  /** A test's own output is full of errors that it provoked, but a timeout can strike in the middle of it. */
  read(line: string, isFromTests: boolean): void {
    if (this.#error) {
      if (this.#open && !isFromTests && CONTINUATION.test(line)) this.#continue(this.#error.kind, this.#open, line);
      else this.#open = undefined;
    } else if (line.charAt(0) === "c" && line.startsWith(TIMEOUT)) {
      // What follows is the command line, which may hold secrets.
      const excerpt = new Excerpt().add(line.replace(/ running .*|, attempting.*/, "")).lines;
      this.#error = { kind: "timeout", excerpt };
    } else if (!isFromTests) {
      if (SUSPECT.test(line)) this.#examine(line.slice(0, LONGEST_LINE));
      else if (BARE_ERROR.test(this.#lastLine) && RUST_PLACE.test(line))
        this.#continue("compile", new Excerpt().add(this.#lastLine), line);
      this.#lastLine = line;
    }
  }

  #examine(line: string): void {
    const kind = kindOf(line);
    if (kind) this.#found(kind, line);
    else if (!this.#failedCommand && (MAKE_FAILED.test(line) || OTHER_FAILED.test(line))) {
      // make speaks after the command has, and Ninja before.
      const hasCause = MAKE_FAILED.test(line) && CAUSE.test(this.#lastLine) && !WARNING.test(this.#lastLine);
      if (line.endsWith("(ignored)")) return;
      const excerpt = new Excerpt().add(hasCause ? this.#lastLine : "").add(line).lines;
      this.#failedCommand = { kind: "compile", excerpt };
    }
  }

  /** The error and its place both go into the first line, which is all that an announcement shows. */
  #continue(kind: BuildError["kind"], excerpt: Excerpt, line: string): void {
    const [first = "", second] = excerpt.lines;
    const [, ofRust, place = ofRust] = (second === undefined && PLACE_BELOW.exec(line)) || [];
    if (place !== undefined) this.#found(kind, `${place}: ${first}`);
    else if (second === undefined && ERROR_BELOW.test(first)) this.#found(kind, `${first} ${line.trim()}`);
    else excerpt.add(line);
  }

  #found(kind: BuildError["kind"], line: string): void {
    this.#open = new Excerpt().add(line);
    this.#error = { kind, excerpt: this.#open.lines };
  }
}

function kindOf(line: string): BuildError["kind"] | undefined {
  // A warning may quote an error, and an error may quote a warning. The first word decides.
  const warningAt = line.search(WARNING);
  const start = warningAt < 0 ? line : line.slice(0, warningAt + 2);
  if (warningAt >= 0 && /\.go:\d+:\d+: $/.test(start)) return undefined;
  if (LINK_ERRORS.some((pattern) => pattern.test(start))) return "link";
  return COMPILE_ERRORS.some((pattern) => pattern.test(start)) ? "compile" : undefined;
}
