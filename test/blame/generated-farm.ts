// Plays a farm of random shape on the simulated master, and keeps the truth about each of its builds.
import { textLog } from "../../src/demo/farm/logs.ts";
import type { Build, Outcome, Step } from "../../src/demo/farm/records.ts";
import { rebuilt, scheduled, triggered } from "../../src/demo/farm/submissions.ts";
import type { Dice } from "../faults/dice.ts";
import type { SimulatedFarm } from "../support/simulated-farm.ts";
import { sumOf } from "../support/test-logs.ts";
import {
  addCommit,
  type Commit,
  checksAt,
  FLAKY_TEST,
  type Line,
  MOST_COMMITS,
  type PlayedBuild,
  TESTS,
} from "./truth.ts";

export type Kind = "each" | "batches" | "nightly" | "parent" | "child";

export function planFarm(dice: Dice) {
  const kinds: Kind[] = ["each", ...(["batches", "nightly"] as const).filter(() => dice.chance(0.6))];
  if (dice.chance(0.35)) kinds.push("parent", "child");
  const shapes = [[], [["lib", "main"]], [["app", "stable"]]];
  const lines = [["app", "main"], ...dice.pick(shapes)].map(
    ([name, branch]): Line => ({
      repository: `https://git.example.org/${name}`,
      branch,
      commits: [],
      breaks: [],
      polled: 0,
    }),
  );
  return {
    kinds,
    lines,
    workers: dice.chance(0.5) ? ["w1", "w2"] : ["w1"],
    collapseRequests: dice.chance(0.5),
    /** The source step halts the build but only makes it warn. */
    isCheckoutLenient: dice.chance(0.3),
    hasProjects: dice.chance(0.3),
  };
}

export class GeneratedFarm {
  /** In the order in which they ended. */
  readonly played: PlayedBuild[] = [];
  readonly #plan: ReturnType<typeof planFarm>;
  readonly #rules: SimulatedFarm["rules"];
  readonly #dice: Dice;
  readonly #checkouts = new Map<Build, Commit>();
  readonly #children = new Map<Build, { newestBuild: Build | undefined; result: unknown }>();
  readonly #playedBy = new Map<Build, PlayedBuild>();
  #commits = 0;

  constructor(plan: ReturnType<typeof planFarm>, farm: SimulatedFarm, dice: Dice) {
    this.#plan = plan;
    this.#rules = farm.rules;
    this.#dice = dice;
    farm.rules.on("news", (event) => {
      if (event.topic === "builds" && event.name === "new") this.#checkOut(event.record);
    });
  }

  /** A first commit on each line, which every builder builds well. */
  begin() {
    for (const line of this.#plan.lines) this.#commit(line, true);
    this.poll(true);
    this.nightly();
    while (this.finish(true));
  }

  push() {
    const line = this.#dice.pick(this.#plan.lines);
    for (let count = this.#dice.pick([1, 1, 2, 3]); count > 0 && this.#commits < MOST_COMMITS; count--)
      this.#commit(line);
    if (this.#dice.chance(0.8)) this.poll();
  }

  poll(isForAll = false) {
    for (const line of this.#plan.lines) {
      const fresh = line.commits.slice(line.polled);
      line.polled = line.commits.length;
      for (const commit of fresh) {
        const project = this.#plan.hasProjects ? this.#dice.pick(["core", "front", "core,front"]) : "";
        const author = `${commit.author} <${commit.author}@example.org>`;
        const { stamp } = this.#rules.push({
          source: { ...sourceOf(line, commit.revision), project },
          author,
          comments: "Work",
        });
        const isLast = commit === fresh.at(-1) && (isForAll || this.#dice.chance(0.7));
        const kinds: Kind[] = isLast ? ["each", "batches", "parent"] : ["each"];
        for (const builder of this.#builders(kinds)) this.#rules.submit(scheduled(stamp), [builder]);
      }
    }
  }

  nightly() {
    const blank = { codebase: "", repository: "", project: "", branch: null, revision: null };
    const submission = {
      ...scheduled(this.#stamp(blank)),
      reason: "The Nightly scheduler named 'nights' triggered this build",
    };
    for (const builder of this.#builders(["nightly"])) this.#rules.submit(submission, [builder]);
  }

  /** Of the newest commit or any that the master knows, with or without naming the repository. */
  force() {
    const dice = this.#dice;
    const builder = dice.pick(this.#builders(["each", "batches", "parent"]));
    const line = dice.pick(this.#plan.lines);
    const revision = dice.chance(0.5) ? null : dice.pick(line.commits.slice(0, line.polled)).revision;
    const isBare = line === this.#plan.lines[0] && !this.#plan.lines[1]?.repository.endsWith("lib") && dice.chance(0.5);
    const source = { ...sourceOf(line, revision), ...(isBare && { repository: "", branch: null }) };
    this.#rules.submit(
      { scheduler: "force", reason: "A build was forced", stamps: [this.#stamp(source)], properties: {} },
      [builder],
    );
  }

  rebuild() {
    const { request } = this.#dice.pick([...this.#playedBy.keys()]);
    this.#rules.submit(rebuilt(request.buildset.submission), [request.builder]);
  }

  /** Ends any running build that waits for no other. Returns whether there was one. */
  finish(isCalm = false): boolean {
    for (const parent of this.#rules.database.runningBuilds.filter(
      (build) => build.request.builder.name === "parent",
    )) {
      if (!this.#children.has(parent)) this.#trigger(parent);
    }
    const ready = this.#rules.database.runningBuilds.filter(
      (build) => !this.#children.has(build) || this.#children.get(build)?.result,
    );
    if (ready.length === 0) return false;
    const build = this.#dice.pick(ready);
    const mishap = isCalm || this.#dice.chance(0.85) ? undefined : this.#dice.pick(MISHAPS);
    if (mishap === "lost worker" && !this.#children.has(build))
      this.#rules.finish(build, { result: "retry", step: "lost connection" });
    else this.#end(build, mishap, isCalm);
    return true;
  }

  #end(build: Build, mishap: (typeof MISHAPS)[number] | undefined, isCalm: boolean) {
    const commit = this.#checkouts.get(build) as Commit;
    const builder = build.request.builder.name;
    const facts = { builder, number: build.number, commit, polled: commit.line.polled };
    const childBuild = this.#children.get(build)?.newestBuild;
    const child = childBuild && this.#playedBy.get(childBuild);

    let outcome: Outcome;
    let truth: Pick<PlayedBuild, "isVoid" | "passed" | "failed" | "child"> = { isVoid: true, passed: [], failed: [] };
    if (builder === "parent") {
      // A request that was collapsed into a later one has no build, and ends its parent with no verdict.
      if (!childBuild?.outcome || !child) return this.#rules.finish(build, { result: "cancelled", step: "trigger" });
      outcome = parentOutcome(childBuild, childBuild.outcome);
      truth = { isVoid: child.isVoid, passed: child.passed, failed: child.failed, child };
    } else if (mishap) outcome = mishapOutcome(mishap, this.#plan.isCheckoutLenient && builder !== "child");
    else {
      truth = { isVoid: false, ...checksAt(commit, builder) };
      outcome = checkedOutcome(truth, !isCalm && this.#dice.chance(0.1));
    }

    const played = {
      ...facts,
      ...truth,
      hasNoCheckout: outcome.gotRevision === null,
      isRed: ["failure", "exception"].includes(outcome.result),
    };
    if (!build.request.buildset.submission.reason.includes("[bisect")) {
      this.played.push(played);
      this.#playedBy.set(build, played);
    }
    this.#rules.finish(build, { gotRevision: commit.revision, ...outcome });
  }

  #trigger(parent: Build) {
    const [stamp] = parent.request.buildset.submission.stamps;
    const source = { ...stamp.source, revision: this.#checkouts.get(parent)?.revision ?? null };
    const [request] = this.#rules.submit(
      triggered([this.#stamp(source)], parent.id),
      this.#builders(["child"]),
    ).requests;
    this.#children.set(parent, request);
  }

  #checkOut(build: Build) {
    const [{ source }] = build.request.buildset.submission.stamps;
    const { lines } = this.#plan;
    const asked = lines.flatMap((line) => line.commits).find(({ revision }) => revision === source.revision);
    const { commits } =
      lines.find((line) => line.repository === source.repository && line.branch === source.branch) ?? lines[0];
    this.#checkouts.set(build, asked ?? (commits.at(-1) as Commit));
  }

  #commit(line: Line, isHarmless = false) {
    addCommit(line, `p${this.#commits++}`, this.#plan.kinds, this.#dice, isHarmless);
  }

  #stamp(source: Parameters<SimulatedFarm["rules"]["database"]["stampFor"]>[0]) {
    return this.#rules.database.stampFor(source, this.#rules.now());
  }

  #builders(kinds: Kind[]) {
    return kinds.filter((kind) => this.#plan.kinds.includes(kind)).map((kind) => this.#rules.builder(kind));
  }
}

const MISHAPS = ["checkout", "full disk", "exception", "lost worker"] as const;
const CHECKOUT: Step = { name: "git", description: "update", result: "success" };

function sourceOf({ repository, branch }: Line, revision: string | null) {
  return { codebase: "", project: "", repository, branch, revision };
}

function step(name: string, hasFailed: boolean, output = ""): Step {
  return { name, result: hasFailed ? "failure" : "success", logs: output ? [textLog("stdio", output)] : [] };
}

function mishapOutcome(mishap: (typeof MISHAPS)[number], isCheckoutLenient: boolean): Outcome {
  if (mishap === "checkout") {
    const steps: Step[] = [{ ...CHECKOUT, result: "failure" }];
    return { result: isCheckoutLenient ? "warnings" : "failure", step: "git", gotRevision: null, steps };
  }
  if (mishap !== "full disk")
    return { result: "exception", step: "lint", steps: [CHECKOUT, { name: "lint", result: "exception" }] };
  return {
    result: "failure",
    step: "lint",
    steps: [CHECKOUT, step("lint", true, "cp: error writing 'a': No space left on device\n")],
  };
}

function checkedOutcome({ failed }: Pick<PlayedBuild, "failed">, flakes: boolean): Outcome {
  const fails = (name: string) => failed.find(({ check }) => check === name);
  const error = fails("compile") && `src/${fails("compile")?.culprit.author}.c:3:5: error: expected ';'\n`;
  const results = [...TESTS, FLAKY_TEST].map((name) => [
    name,
    fails(name) || (name === FLAKY_TEST && flakes) ? "FAIL" : "PASS",
  ]);
  const test = step(
    "test",
    results.some(([, code]) => code === "FAIL"),
    sumOf(Object.fromEntries(results)),
  );
  const steps = [CHECKOUT, step("lint", !!fails("lint")), step("compile", !!error, error), ...(error ? [] : [test])];
  const last = steps.findLast(({ result }) => result === "failure");
  return { result: last ? "failure" : "success", step: last?.name ?? "test", steps };
}

function parentOutcome({ number, request }: Build, { result }: Outcome): Outcome {
  const link = { name: `${result}: child #${number}`, url: `#/builders/${request.builder.id}/builds/${number}` };
  return { result, step: "trigger", steps: [CHECKOUT, { name: "trigger", result, links: [link] }] };
}
