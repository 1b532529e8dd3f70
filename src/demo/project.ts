// Who and what the demo's farm is made of. All of it is invented.
import type { BuilderPlan } from "./farm/records.ts";

export const REPOSITORY = "https://git.example.org/lighthouse.git";
export const MAIN = "main";
export const RELEASE = "release/2.4";

export interface DemoBuilder extends BuilderPlan {
  /** About how long a build takes. */
  readonly seconds: number;
  /** The branches whose commits it builds. */
  readonly branches: readonly string[];
  /** The step after the checkout. By default "compile". */
  readonly work?: string;
  /** It starts on the first commit of a push, where the others wait for the last. */
  readonly isEager?: true;
  readonly testTool?: "dejagnu" | "lit";
}

const LINUX = ["linux-1", "linux-2"];
export const UNRELIABLE_WORKER = "arm-1";
export const WORKERS = [...LINUX, "win-1", "mac-1", "bsd-1", UNRELIABLE_WORKER];

const GCC = { testTool: "dejagnu", tags: ["linux", "gcc"], branches: [MAIN] } as const;
const LIT = { testTool: "lit", branches: [MAIN] } as const;
const CHORE = { workers: ["linux-1"], seconds: 3, branches: [MAIN] };
const BOTH = [MAIN, RELEASE];

export const BUILDERS: readonly DemoBuilder[] = [
  { ...GCC, name: "linux-gcc", workers: LINUX, seconds: 4, branches: BOTH },
  { ...LIT, name: "linux-clang", tags: ["linux", "clang"], workers: LINUX, seconds: 6 },
  { ...GCC, name: "linux-arm64", workers: [UNRELIABLE_WORKER], seconds: 11 },
  { ...LIT, name: "windows-msvc", tags: ["windows"], workers: ["win-1"], seconds: 14, branches: BOTH },
  { ...LIT, name: "macos-arm64", tags: ["macos", "clang"], workers: ["mac-1"], seconds: 9, branches: BOTH },
  { ...LIT, name: "sanitizers", tags: ["linux", "clang", "slow"], workers: ["linux-2"], seconds: 40 },
  { ...CHORE, name: "docs", tags: ["docs"], work: "sphinx" },
  { ...CHORE, name: "code style", tags: ["lint"], work: "clang-format" },
  { ...LIT, name: "coverage", tags: ["linux", "slow"], workers: ["linux-1"], seconds: 25, force: "none" },
  {
    name: "packages",
    tags: ["release"],
    work: "package",
    workers: LINUX,
    seconds: 10,
    branches: [RELEASE],
    force: "properties",
  },
  { ...LIT, name: "freebsd", tags: ["bsd", "clang"], workers: ["bsd-1"], seconds: 2, isEager: true },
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

export const TESTS = [
  "cache/evict",
  "cache/hash",
  "cli/help",
  "config/include",
  "index/rebuild",
  "net/reconnect",
  "parser/floats",
  "parser/lists",
  "parser/numbers",
  "storage/flush",
  "storage/replace",
  "unicode/paths",
] as const;

export type TestName = (typeof TESTS)[number];
