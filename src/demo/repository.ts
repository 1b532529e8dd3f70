import { createHash } from "node:crypto";
import { AUTHORS, HARMLESS_SUBJECTS, MAIN, type Mishap, REPOSITORY } from "./cast.ts";
import type { Commit, Outcome, Source } from "./farm/records.ts";

const SUCCESS: Outcome = { result: "success", step: "test" };
const NO_SUCH_SOURCE: Outcome = { result: "failure", step: "git" };

/** What is wrong at one revision, and who did it. */
type Defects = ReadonlyMap<Mishap, string>;

/** The demo's source code. It knows what is broken at each revision, so a rebuild ends as the build did. */
export class Repository {
  readonly #random: () => number;
  readonly #revisions = new Map<string, Defects>();
  readonly #heads = new Map<string, Defects>();

  constructor(random: () => number) {
    this.#random = random;
  }

  commitHarmless(branch: string): Commit {
    const subject = HARMLESS_SUBJECTS[this.#revisions.size % HARMLESS_SUBJECTS.length] ?? "";
    return this.#commit(branch, subject, this.#someone(), this.#heads.get(branch) ?? new Map());
  }

  commitMishap(mishap: Mishap): Commit {
    const author = this.#someone();
    const defects = new Map(this.#heads.get(mishap.branch)).set(mishap, author);
    return this.#commit(mishap.branch, mishap.subject, author, defects);
  }

  commitFix(mishap: Mishap): Commit {
    const defects = new Map(this.#heads.get(mishap.branch));
    const author = defects.get(mishap) ?? this.#someone();
    defects.delete(mishap);
    return this.#commit(mishap.branch, mishap.fix, author, defects);
  }

  outcomeOf(builder: string, source: Source): Outcome {
    const defects = this.#checkOut(source);
    if (!defects) return NO_SUCH_SOURCE;
    return [...defects.keys()].find((mishap) => mishap.builders.includes(builder))?.outcome ?? SUCCESS;
  }

  #checkOut({ branch, revision }: Source): Defects | undefined {
    if (!revision) return this.#heads.get(branch || MAIN);
    return this.#revisions.get(revision) ?? [...this.#revisions].find(([hash]) => hash.startsWith(revision))?.[1];
  }

  #someone(): string {
    return AUTHORS[Math.floor(this.#random() * AUTHORS.length)] ?? "";
  }

  #commit(branch: string, comments: string, author: string, defects: Defects): Commit {
    const revision = createHash("sha1").update(`${this.#revisions.size} ${this.#random()}`).digest("hex");
    this.#revisions.set(revision, defects);
    this.#heads.set(branch, defects);
    return { source: { codebase: "", repository: REPOSITORY, project: "", branch, revision }, author, comments };
  }
}
