import { createHash } from "node:crypto";
import type { Farm } from "../../src/demo/farm/farm.ts";
import { recordPast } from "../../src/demo/farm/history.ts";
import type { Build, Builder, Commit, Outcome } from "../../src/demo/farm/records.ts";
import { scheduled } from "../../src/demo/farm/submissions.ts";
import type { Result } from "../../src/model/result.ts";
import type { ScriptedBuild, ScriptedCommit } from "./farm.ts";

export interface SimulatedCommit extends ScriptedCommit {
  /** Makes it a try build: the revision with a patch on top, and no change. */
  patch?: boolean;
}

export interface SimulatedBuild extends ScriptedBuild {
  readonly id: number;
  readonly requestId: number;
  /** The step is called "test" unless named here. */
  end(result: Result, step?: string): Promise<void>;
}

export interface History {
  buildsPerBuilder: number;
  /** Default all. */
  builders?: string[];
  /** How many builders share each commit and its buildset. Default 100. */
  buildersPerCommit?: number;
  /** The builds of a builder are counted from 0. Default "success". */
  result?: (builder: string, index: number) => Result;
  /** Default "main". */
  branch?: (index: number) => string;
}

const WAIT_MS = 15_000;
const SECONDS_BETWEEN_PAST_BUILDS = 600;

/** Makes a simulated farm build what a test wants. */
export class Script {
  readonly #farm: Farm;
  readonly #handedOut = new WeakSet<Build>();
  readonly #outcomes = new Map<Result, Outcome>();
  readonly #waiters = new Set<() => void>();
  #commits = 0;

  constructor(farm: Farm) {
    this.#farm = farm;
    farm.on("news", ({ topic, name }) => {
      if (topic === "builds" && name === "new") for (const look of this.#waiters) look();
    });
  }

  push(commit: SimulatedCommit = {}) {
    this.#farm.push(this.#filledIn(commit));
  }

  /** Pushes a commit and requests builds of it, without waiting for a worker. */
  request(builders: readonly Builder[], partial: SimulatedCommit = {}) {
    const farm = this.#farm;
    const commit = this.#filledIn(partial);
    if (!partial.patch) return farm.submit(scheduled(farm.push(commit).stamp), builders);
    const stamps = [farm.database.stampFor({ ...commit.source, hasPatch: true }, farm.now())];
    return farm.submit({ scheduler: "try", reason: "'try' job", stamps, properties: {} }, builders);
  }

  async start(builder: string, commit?: SimulatedCommit) {
    const [request] = this.request([this.#farm.builder(builder)], commit).requests;
    return this.#handOut(`a free worker for ${builder}`, () => request?.newestBuild);
  }

  async nextBuild(builder: string) {
    const { running } = this.#farm.builder(builder);
    return this.#handOut(`a new build of ${builder}`, () => running.find((build) => !this.#handedOut.has(build)));
  }

  /** Runs whole builds of one commit at once. Every builder must have a free worker. */
  run(builders: readonly Builder[], result: Result, commit?: SimulatedCommit, step?: string) {
    const outcome = this.#outcome(result, step);
    return this.request(builders, commit).requests.map(({ newestBuild: build, builder }) => {
      if (!build) throw new Error(`${builder.name} has no free worker, so it cannot run a whole build at once.`);
      this.#farm.finish(build, outcome);
      return this.#scripted(build);
    });
  }

  seed({ buildsPerBuilder, builders: names, buildersPerCommit = 100, result, branch }: History) {
    const farm = this.#farm;
    const all = names?.map((name) => farm.builder(name)) ?? farm.database.builders.filter(({ plan }) => plan);
    for (let index = 0; index < buildsPerBuilder; index++) {
      const startedAt = farm.now() - (buildsPerBuilder - index) * SECONDS_BETWEEN_PAST_BUILDS;
      const finishedAt = startedAt + SECONDS_BETWEEN_PAST_BUILDS / 2;
      const outcomeOn = ({ name }: Builder) => this.#outcome(result?.(name, index) ?? "success");
      for (let first = 0; first < all.length; first += buildersPerCommit) {
        const commit = this.#filledIn({ branch: branch?.(index) });
        const builders = all.slice(first, first + buildersPerCommit);
        recordPast(farm.database, { commit, builders, outcomeOn, startedAt, finishedAt });
      }
    }
  }

  #handOut(what: string, find: () => Build | undefined) {
    return new Promise<SimulatedBuild>((resolve, reject) => {
      const look = () => {
        const build = find();
        if (!build) return;
        this.#waiters.delete(look);
        clearTimeout(timer);
        this.#handedOut.add(build);
        resolve(this.#scripted(build));
      };
      const timer = setTimeout(() => {
        this.#waiters.delete(look);
        reject(new Error(`The simulated farm waited ${WAIT_MS} ms for ${what}.`));
      }, WAIT_MS);
      this.#waiters.add(look);
      look();
    });
  }

  #scripted(build: Build): SimulatedBuild {
    return {
      id: build.id,
      number: build.number,
      requestId: build.request.id,
      revision: build.request.buildset.submission.stamps[0]?.source.revision ?? "",
      end: async (result, step) => {
        if (!this.#farm.database.isRunning(build)) throw new Error("The build is no longer running.");
        this.#farm.finish(build, this.#outcome(result, step));
      },
    };
  }

  /** Shared between builds, of which there may be millions. */
  #outcome(result: Result, step?: string): Outcome {
    if (step !== undefined) return { result, step };
    const outcome = this.#outcomes.get(result) ?? { result, step: "test" };
    this.#outcomes.set(result, outcome);
    return outcome;
  }

  #filledIn({ branch = "main", revision, author, comments }: ScriptedCommit): Commit {
    this.#commits += 1;
    revision ??= createHash("sha1").update(String(this.#commits)).digest("hex");
    return {
      source: { codebase: "", repository: "https://git.example.org/app", project: "", branch, revision },
      author: author ?? "Ada <ada@example.org>",
      comments: comments ?? "Change something",
    };
  }
}
