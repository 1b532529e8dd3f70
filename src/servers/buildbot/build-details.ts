import { type Build, isFinished } from "../../model/farm.ts";
import { isRed } from "../../model/result.ts";
import type { TestRun } from "../../model/test-run.ts";
import type { LogSource, Step } from "../abilities.ts";
import type { BackgroundApi } from "./api.ts";
import type { HeardBuilds } from "./heard-builds.ts";
import { LogRows, sourcesOf } from "./logs.ts";
import { RecordedTests } from "./recorded-tests.ts";
import type { Site } from "./site.ts";
import { hasFailed, readSteps, type StepRow, StepRows } from "./steps.ts";

/** In a flood of failures, the requests for news itself come first. */
const MOST_READ_AHEAD = 2;

/** A build's steps, logs and recorded tests. What live events have not told of a failure is listed as soon as it is heard of. */
export class BuildDetails {
  readonly stepRows: StepRows;
  readonly #heard: HeardBuilds;
  readonly #background: BackgroundApi;
  readonly #site: Site;
  readonly #recorded: RecordedTests;
  readonly #logRows = new LogRows();
  #readingAhead = 0;

  constructor(background: BackgroundApi, site: Site, heard: HeardBuilds) {
    this.stepRows = new StepRows((build) => heard.get(build)?.steps);
    this.#heard = heard;
    this.#background = background;
    this.#site = site;
    this.#recorded = new RecordedTests(background);
  }

  async stepsOf(build: Build): Promise<Step[]> {
    const { publicUrl } = await this.#site.known();
    return readSteps(this.#background, build, await this.stepRows.of(this.#background, build), publicUrl);
  }

  async logsOf(build: Build, step: Step): Promise<LogSource[]> {
    return sourcesOf(this.#background, step, await this.#logRows.of(this.#background, step.id, isFinished(build)));
  }

  async recordedTestsOf(build: Build): Promise<TestRun | undefined> {
    return this.#mayHaveResultSets(build) ? this.#recorded.of(build) : undefined;
  }

  readAheadOfStep(step: StepRow): void {
    if (hasFailed(step)) void this.#readAhead(() => [this.#listLogs(step)]);
  }

  readAheadOfBuild(build: Build): void {
    if (!build.end || !isRed(build.end.result)) return;
    void this.#readAhead(() => [
      this.stepRows.of(this.#background, build).then((steps) => this.#listLogs(steps.find(hasFailed))),
      this.#mayHaveResultSets(build) && this.#recorded.setsOf(build),
    ]);
  }

  #mayHaveResultSets(build: Build): boolean {
    return this.#heard.get(build)?.hasResultSets ?? true;
  }

  /** If this fails, whoever needs the answers asks again. */
  async #readAhead(begin: () => unknown[]): Promise<void> {
    if (this.#readingAhead >= MOST_READ_AHEAD) return;
    this.#readingAhead++;
    await Promise.allSettled(begin());
    this.#readingAhead--;
  }

  async #listLogs(step: StepRow | undefined): Promise<void> {
    if (step) await this.#logRows.of(this.#background, step.stepid, true);
  }
}
