import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A flaky test fails the first time that a builder runs it at a revision, and passes after that. */
export type Behaviour = "pass" | "fail" | "flaky";

export interface ProjectCommit {
  /** Tests to add, change or (with `undefined`) remove. The others stay as they are. Names are single words. */
  tests?: Record<string, Behaviour | undefined>;
  /** Stays as it is unless given. At first it does. */
  compiles?: boolean;
  /** Tests that are kept out of this commit's run, as when a farm runs only the suites that a commit touches. */
  skips?: string[];
  /** Default "Ada <ada@example.org>". */
  author?: string;
  comments?: string;
}

const LIT_CONFIG = `import lit.formats
config.name = "App"
config.test_format = lit.formats.ShTest()
config.suffixes = [".test"]
`;

/** To lit, this test is `Plugin :: loads.test`. */
const OWN_SUITE = "loads";

/** The builder's own folder, above the checkout, outlasts the build. */
const FLAKY = 'mark=$(git rev-parse --show-toplevel)/../$1-$(git rev-parse HEAD); [ -e "$mark" ] || ! touch "$mark"';
const SCRIPTS = { pass: "true", fail: 'echo "error: $1 gave 5, expected 4"; false', flaky: FLAKY };

/**
 * A git repository with one C file and a tiny test suite, on the branch main. The test `adds` is `App :: adds.test` to
 * lit, and `app.base/adds.exp: works` to DejaGnu.
 */
export function createProject(path: string) {
  const tests = new Map<string, Behaviour>();
  let compiles = true;
  const env = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null" };
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=Farm", "-c", "user.email=farm@example.org", ...args], {
      cwd: path,
      env,
      encoding: "utf8",
    });

  function write(name: string, content: string) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), content);
  }

  function stage(change: ProjectCommit) {
    for (const folder of ["checks", "lit", "testsuite"]) rmSync(join(path, folder), { recursive: true, force: true });
    write("main.c", `int main(void) {\n  return ${(change.compiles ?? compiles) ? "0" : "answer"};\n}\n`);
    write("lit/lit.cfg", LIT_CONFIG);
    for (const [name, behaviour] of Object.entries({ ...Object.fromEntries(tests), ...change.tests })) {
      if (behaviour === undefined || change.skips?.includes(name)) continue;
      write(`checks/${name}.sh`, `${SCRIPTS[behaviour]}\n`);
      // A folder with a config of its own is a suite of its own.
      const folder = name === OWN_SUITE ? "lit/plugin" : "lit";
      if (name === OWN_SUITE) write(`${folder}/lit.cfg`, LIT_CONFIG.replace("App", "Plugin"));
      write(
        `${folder}/${name}.test`,
        `RUN: sh ${name === OWN_SUITE ? "%S/../.." : "%S/.."}/checks/${name}.sh ${name}\n`,
      );
      const exp = `if {[catch {exec sh checks/${name}.sh ${name}}]} { fail "$test" } else { pass "$test" }\n`;
      write(`testsuite/app.base/${name}.exp`, `set test "app.base/${name}.exp: works"\n${exp}`);
    }
    git("add", "--all");
  }

  function commit(change: ProjectCommit = {}) {
    const { author = "Ada <ada@example.org>", comments = "Change something" } = change;
    stage(change);
    git("commit", "--quiet", "--allow-empty", "--author", author, "--message", comments);
    compiles = change.compiles ?? compiles;
    for (const [name, behaviour] of Object.entries(change.tests ?? {})) {
      if (behaviour === undefined) tests.delete(name);
      else tests.set(name, behaviour);
    }
    return { revision: head(), author, comments };
  }

  const head = () => git("rev-parse", "HEAD").trim();
  mkdirSync(path);
  git("init", "--quiet", "--initial-branch=main");
  commit({ tests: { adds: "pass" }, comments: "Begin" });
  return {
    commit,
    head,
    /** The change as a patch on top of the head, which stays as it is. */
    patch(change: ProjectCommit) {
      stage(change);
      return git("diff", "--cached");
    },
  };
}
