import { createHash } from "node:crypto";
import { type Breakage, FLAKE } from "./breakages.ts";
import type { Commit, Outcome, Source } from "./farm/records.ts";
import { type Defect, NO_SUCH_SOURCE, outcomeWith } from "./outcomes.ts";
import { AUTHORS, type DemoBuilder, HARMLESS_SUBJECTS, MAIN, REPOSITORY } from "./project.ts";

/** What is wrong at one revision, and who did it. */
type Defects = ReadonlyMap<Breakage, string>;

/** The demo's source code. It knows what is broken at each revision, so only a flaky test ends a rebuild differently. */
export class Repository {
  readonly #random: () => number;
  readonly #revisions = new Map<string, Defects>();
  readonly #heads = new Map<string, string>();
  readonly #patches = new WeakMap<Source, Breakage>();
  readonly #flaking = new WeakSet<Source>();
  readonly #outcomes = new Map<string, Outcome>();

  constructor(random: () => number) {
    this.#random = random;
  }

  commitHarmless(branch: string): Commit {
    const subject = HARMLESS_SUBJECTS[this.#revisions.size % HARMLESS_SUBJECTS.length] ?? "";
    return this.#commit(branch, subject, this.#someone(), this.#defectsOn(branch) ?? new Map());
  }

  commitBreakage(breakage: Breakage): Commit {
    const author = this.#someone();
    const defects = new Map(this.#defectsOn(breakage.branch)).set(breakage, author);
    return this.#commit(breakage.branch, breakage.subject, author, defects);
  }

  commitFix(breakage: Breakage): Commit {
    const defects = new Map(this.#defectsOn(breakage.branch));
    const author = defects.get(breakage) ?? this.#someone();
    defects.delete(breakage);
    return this.#commit(breakage.branch, breakage.fix, author, defects);
  }

  /** A harmless commit, at which the flaky test fails once. */
  commitWithFlake(): Commit {
    const commit = this.commitHarmless(MAIN);
    this.#flaking.add(commit.source);
    return commit;
  }

  /** The head of the breakage's branch, with the breakage as a patch on top. */
  patchWith(breakage: Breakage): Source {
    const revision = this.#heads.get(breakage.branch) ?? null;
    const source = { ...sourceAt(breakage.branch, revision), hasPatch: true, patchAuthor: this.#someone() };
    this.#patches.set(source, breakage);
    return source;
  }

  /** Builds the source. `hasFlaked` says that another build of it would end differently. */
  build(builder: DemoBuilder, source: Source): { outcome: Outcome; hasFlaked: boolean } {
    const committed = this.#checkOut(source);
    if (!committed) return { outcome: NO_SUCH_SOURCE, hasFlaked: false };
    const patch = this.#patches.get(source);
    const hasFlaked = FLAKE.builders.includes(builder.name) && this.#flaking.delete(source);
    const defects = [...committed.keys(), ...(patch ? [patch] : []), ...(hasFlaked ? [FLAKE] : [])];
    return { outcome: this.#outcomeWith(builder, defects), hasFlaked };
  }

  /** Builds that go alike share their logs, so that the demo can run for days. */
  #outcomeWith(builder: DemoBuilder, defects: readonly Defect[]): Outcome {
    const key = JSON.stringify([builder.name, ...defects.map(({ output }) => output)]);
    const outcome = this.#outcomes.get(key) ?? outcomeWith(builder, defects);
    this.#outcomes.set(key, outcome);
    return outcome;
  }

  #defectsOn(branch: string): Defects | undefined {
    return this.#revisions.get(this.#heads.get(branch) ?? "");
  }

  #checkOut({ branch, revision }: Source): Defects | undefined {
    if (!revision) return this.#defectsOn(branch || MAIN);
    return this.#revisions.get(revision) ?? [...this.#revisions].find(([hash]) => hash.startsWith(revision))?.[1];
  }

  #someone(): string {
    return AUTHORS[Math.floor(this.#random() * AUTHORS.length)] ?? "";
  }

  #commit(branch: string, comments: string, author: string, defects: Defects): Commit {
    const revision = createHash("sha1").update(`${this.#revisions.size} ${this.#random()}`).digest("hex");
    this.#revisions.set(revision, defects);
    this.#heads.set(branch, revision);
    return { source: sourceAt(branch, revision), author, comments };
  }
}

function sourceAt(branch: string, revision: string | null): Source {
  return { codebase: "", repository: REPOSITORY, project: "", branch, revision };
}
