// What goes wrong on the demo's farm. All of it is invented.

import { MAIN, RELEASE, type TestName } from "./project.ts";

/** A commit that breaks some builders, and the one that mends them. */
export interface Breakage {
  readonly branch: string;
  readonly builders: readonly string[];
  readonly step: string;
  /** By default the step fails. */
  readonly result?: "warnings";
  /** Those that fail, if the step is "test". */
  readonly tests?: readonly TestName[];
  /** What the step prints, or each failing test. */
  readonly output: string;
  readonly subject: string;
  readonly fix: string;
}

/** Red since before the demo began. */
export const OLD_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["windows-msvc"],
  step: "test",
  tests: ["storage/replace"],
  output: "error: cannot replace index.db: the file is in use",
  subject: "storage: replace files atomically",
  fix: "storage: close a file before replacing it on Windows",
};

/** For a while it kept the tests from running on the builder that was already red. */
export const OLD_COMPILE_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["windows-msvc"],
  step: "compile",
  output: "src\\log\\sink.c(12): fatal error C1083: Cannot open include file: 'unistd.h': No such file or directory",
  subject: "log: colour the output on a terminal",
  fix: "log: do without unistd.h",
};

/** Being built as the demo begins. */
export const FIRST_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["linux-gcc"],
  step: "test",
  tests: ["parser/numbers", "parser/floats"],
  output: "error: read 1 byte past the end of the input",
  subject: "parser: read numbers without copying",
  fix: "parser: do not read past the end of a number",
};

/** Lands on top of the first, in a push of two commits. */
export const SECOND_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["linux-gcc"],
  step: "test",
  tests: ["config/include"],
  output: "error: base.conf was included twice",
  subject: "config: allow nested includes",
  fix: "config: include each file once",
};

/** One of several backports that are built together. It stays in for long enough to be found by `bisect`. */
export const BACKPORTED_BREAKAGE: Breakage = {
  branch: RELEASE,
  builders: ["linux-gcc"],
  step: "test",
  tests: ["unicode/paths"],
  output: "error: café.txt was not found",
  subject: "unicode: compare paths as bytes",
  fix: "unicode: normalise both paths again",
};

/** Never lands: somebody tries it out while the first two are in. */
export const TRIED_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["linux-gcc"],
  step: "test",
  tests: ["cli/help"],
  output: "error: --colour is missing from the help",
  subject: "cli: add --colour",
  fix: "cli: describe --colour",
};

/** A test that fails now and then through nobody's fault, and passes when the revision is built again. */
export const FLAKE: Pick<Breakage, "builders" | "step" | "tests" | "output"> = {
  builders: ["freebsd"],
  step: "test",
  tests: ["net/reconnect"],
  output: "error: no answer within 100 ms",
};

export const COMPILE_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["linux-gcc", "linux-clang", "linux-arm64", "macos-arm64"],
  step: "compile",
  output: `src/net/client.c:9:10: fatal error: net/address.h: No such file or directory
    9 | #include "net/address.h"
      |          ^~~~~~~~~~~~~~~`,
  subject: "net: split the socket header in two",
  fix: "net: add the header that the split left out",
};

/** Pushed with other commits. One builder builds it alone, which narrows down the suspects on the others. */
export const BATCHED_BREAKAGE: Breakage = {
  branch: MAIN,
  builders: ["linux-clang", "macos-arm64", "freebsd"],
  step: "test",
  tests: ["cache/hash", "cache/evict", "index/rebuild"],
  output: "src/cache/hash.c:31:12: runtime error: load of misaligned address",
  subject: "cache: hash keys a word at a time",
  fix: "cache: align keys before hashing them",
};

export const LESSER_BREAKAGES: readonly Breakage[] = [
  {
    branch: MAIN,
    builders: ["docs"],
    step: "sphinx",
    result: "warnings",
    output: "docs/index.rst:14: WARNING: undefined label: 'tutorial'",
    subject: "docs: move the tutorial to its own page",
    fix: "docs: repair the links to the tutorial",
  },
  {
    branch: RELEASE,
    builders: ["packages"],
    step: "package",
    output: "man/lighthouse.1 is installed but not in the manifest",
    subject: "packaging: ship the man pages",
    fix: "packaging: list the man pages in the manifest",
  },
  {
    branch: MAIN,
    builders: ["code style"],
    step: "clang-format",
    output: "src/cli/options.c:88:31: error: code should be clang-formatted [-Wclang-format-violations]",
    subject: "cli: add --dry-run",
    fix: "cli: run clang-format",
  },
];
