import type { BuildError } from "../../model/test-run.ts";
import { Excerpt } from "./retained-text.ts";

const TIMEOUT = "command timed out: ";
/** One cheap look rules out nearly every line. */
const SUSPECT = /rror|ndefined |multiple definition|ld: /;
const LINK_ERRORS = [
  /: (?:undefined reference to|multiple definition of) /,
  /^(?:\S*[/\\-])?(?:ld|ld\.\w+|ld64\.lld|lld|lld-link|mold)(?:\.exe)?: (?:error|fatal|cannot find|library .*not found)/,
  /^Undefined symbols for architecture /,
  /: (?:fatal )?error LNK\d+/,
  /^collect2(?:\.exe)?: (?:fatal )?error: /,
  /^\S*:? ?error: link(?:er command failed|ing with )/,
];
const COMPILE_ERRORS = [
  // GCC, Clang, javac and the assembler.
  /^\S.{0,500}?:\d+(?::\d+)?: (?:fatal error|error|Error|internal compiler error): /,
  // MSVC, C# and TypeScript.
  /\(\d+(?:,\d+)?\) ?: (?:fatal )?error(?: [A-Z]+\d+)?: /,
  /^error\[E\d+\]: /,
  /^(?:\S*[/\\-])?(?:gcc|g\+\+|cc|c\+\+|cc1|cc1plus|clang|clang\+\+)(?:-\d+)?(?:\.exe)?: (?:fatal )?error: /,
];
/** The source line, its caret and notes. */
const CONTINUATION = /^\s|^>>> |: note: /;

/** Finds the first thing that went wrong outside any test. */
export class BuildErrorFinder {
  #error: BuildError | undefined;
  #open: Excerpt | undefined;

  get error(): BuildError | undefined {
    return this.#error;
  }

  /** A test's own output is full of errors that it provoked, but a timeout can strike in the middle of it. */
  read(line: string, isFromTests: boolean): void {
    if (this.#error) {
      if (this.#open && !isFromTests && CONTINUATION.test(line)) this.#open.add(line);
      else this.#open = undefined;
    } else if (line.startsWith(TIMEOUT)) {
      // What follows is the command line, which may hold secrets.
      this.#error = {
        kind: "timeout",
        excerpt: new Excerpt().add(line.replace(/ running .*|, attempting.*/, "")).lines,
      };
    } else if (!isFromTests && SUSPECT.test(line)) {
      const kind = kindOf(line.slice(0, 1000));
      if (!kind) return;
      this.#open = new Excerpt().add(line);
      this.#error = { kind, excerpt: this.#open.lines };
    }
  }
}

function kindOf(line: string): BuildError["kind"] | undefined {
  if (LINK_ERRORS.some((pattern) => pattern.test(line))) return "link";
  return COMPILE_ERRORS.some((pattern) => pattern.test(line)) ? "compile" : undefined;
}
