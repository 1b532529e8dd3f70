// Who and what the demo's farm is made of. All of it is invented.
import type { BuilderPlan, Outcome } from "./farm/records.ts";

export const REPOSITORY = "https://git.example.org/lighthouse.git";
export const MAIN = "main";
export const RELEASE = "release/2.4";

export interface DemoBuilder extends BuilderPlan {
  /** About how long a build takes. */
  readonly seconds: number;
  /** The branches whose commits it builds. */
  readonly branches: readonly string[];
}

const LINUX = ["linux-1", "linux-2"];
export const UNRELIABLE_WORKER = "arm-1";
export const WORKERS = [...LINUX, "win-1", "mac-1", UNRELIABLE_WORKER];

export const BUILDERS: readonly DemoBuilder[] = [
  { name: "linux-gcc", tags: ["linux", "gcc"], workers: LINUX, seconds: 4, branches: [MAIN, RELEASE] },
  { name: "linux-clang", tags: ["linux", "clang"], workers: LINUX, seconds: 6, branches: [MAIN] },
  { name: "linux-arm64", tags: ["linux", "gcc"], workers: [UNRELIABLE_WORKER], seconds: 11, branches: [MAIN] },
  { name: "windows-msvc", tags: ["windows"], workers: ["win-1"], seconds: 14, branches: [MAIN, RELEASE] },
  { name: "macos-arm64", tags: ["macos", "clang"], workers: ["mac-1"], seconds: 9, branches: [MAIN, RELEASE] },
  { name: "sanitizers", tags: ["linux", "clang", "slow"], workers: ["linux-2"], seconds: 40, branches: [MAIN] },
  { name: "docs", tags: ["docs"], workers: ["linux-1"], seconds: 3, branches: [MAIN] },
  { name: "code style", tags: ["lint"], workers: ["linux-1"], seconds: 3, branches: [MAIN] },
  { name: "coverage", tags: ["linux", "slow"], workers: ["linux-1"], seconds: 25, branches: [MAIN], force: "none" },
  { name: "packages", tags: ["release"], workers: LINUX, seconds: 10, branches: [RELEASE], force: "properties" },
];

export const AUTHORS = [
  "Ada Okafor <ada@example.org>",
  "Bruno Silva <bruno@example.org>",
  "Chen Wei <chen@example.org>",
  "Dagný Jónsdóttir <dagny@example.org>",
  "Emeka Obi <emeka@example.org>",
  "Farah Haddad <farah@example.org>",
];

export const HARMLESS_SUBJECTS = [
  "parser: accept a trailing comma in lists",
  "cache: evict the least recently used entry first",
  "cli: print the default of each option",
  "net: back off between reconnects",
  "tests: cover the empty archive",
  "log: include the request id",
  "index: skip files that did not change",
  "config: report the line of a bad key",
  "build: update the bundled zlib",
  "storage: flush before renaming",
  "scheduler: drop an unused lock",
  "unicode: normalise paths before comparing them",
];

/** A commit that breaks some builders, and the one that mends them. */
export interface Mishap {
  readonly branch: string;
  readonly builders: readonly string[];
  readonly outcome: Outcome;
  readonly subject: string;
  readonly fix: string;
}

const failsAt = (step: string): Outcome => ({ result: "failure", step });

/** Red since before the demo began. */
export const OLD_MISHAP: Mishap = {
  branch: MAIN,
  builders: ["windows-msvc"],
  outcome: failsAt("test"),
  subject: "storage: replace files atomically",
  fix: "storage: close a file before replacing it on Windows",
};

/** Being built as the demo begins. */
export const FIRST_MISHAP: Mishap = {
  branch: MAIN,
  builders: ["linux-gcc"],
  outcome: failsAt("test"),
  subject: "parser: read numbers without copying",
  fix: "parser: do not read past the end of a number",
};

/** These follow, round and round. */
export const LATER_MISHAPS: readonly Mishap[] = [
  {
    branch: MAIN,
    builders: ["linux-gcc", "linux-clang", "linux-arm64", "macos-arm64"],
    outcome: failsAt("compile"),
    subject: "net: split the socket header in two",
    fix: "net: add the header that the split left out",
  },
  {
    branch: MAIN,
    builders: ["docs"],
    outcome: { result: "warnings", step: "sphinx" },
    subject: "docs: move the tutorial to its own page",
    fix: "docs: repair the links to the tutorial",
  },
  {
    branch: RELEASE,
    builders: ["packages"],
    outcome: failsAt("package"),
    subject: "packaging: ship the man pages",
    fix: "packaging: list the man pages in the manifest",
  },
  {
    branch: MAIN,
    builders: ["code style"],
    outcome: failsAt("clang-format"),
    subject: "cli: add --dry-run",
    fix: "cli: run clang-format",
  },
  {
    branch: MAIN,
    builders: ["linux-clang", "macos-arm64"],
    outcome: failsAt("test"),
    subject: "cache: hash keys a word at a time",
    fix: "cache: align keys before hashing them",
  },
  FIRST_MISHAP,
];
