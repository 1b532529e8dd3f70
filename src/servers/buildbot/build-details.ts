import type { Build } from "../../model/farm.ts";
import { isRed } from "../../model/result.ts";
import type { TestRun } from "../../model/test-run.ts";
import type { LogSource, Step } from "../abilities.ts";
import type { BackgroundApi } from "./api.ts";
import { resultOf } from "./fields.ts";
import { LogRows, sourcesOf } from "./logs.ts";
import { RecordedTests } from "./recorded-tests.ts";
import type { Site } from "./site.ts";
import { readSteps, StepRows } from "./steps.ts";

/** In a flood of failures, the requests for news itself come first. */
const MOST_READ_AHEAD = 2;

/** A build's steps, logs and recorded tests. For a failure they are listed at once, beside the request for the build itself. */
export class BuildDetails {
  readonly stepRows = new StepRows();
  readonly #background: BackgroundApi;
  readonly #site: Site;
  readonly #recorded: RecordedTests;
  readonly #logRows = new LogRows();
  #readingAhead = 0;

  constructor(background: BackgroundApi, site: Site) {
    this.#background = background;
    this.#site = site;
    this.#recorded = new RecordedTests(background);
  }

  async stepsOf(build: Build): Promise<Step[]> {
    const { publicUrl } = await this.#site.known();
    return readSteps(this.#background, build, await this.stepRows.of(this.#background, build), publicUrl);
  }

  async logsOf(build: Build, step: Step): Promise<LogSource[]> {
    return sourcesOf(this.#background, step, await this.#logRows.of(this.#background, build, step.id));
  }

  recordedTestsOf(build: Build): Promise<TestRun | undefined> {
    return this.#recorded.of(build);
  }

  /** If this fails, whoever needs the answers asks again. */
  async readAhead(build: Build): Promise<void> {
    if (!build.end || !isRed(build.end.result) || this.#readingAhead >= MOST_READ_AHEAD) return;
    this.#readingAhead++;
    await Promise.allSettled([this.#listFailedStepsLogs(build), this.#recorded.setsOf(build)]);
    this.#readingAhead--;
  }

  async #listFailedStepsLogs(build: Build): Promise<void> {
    const steps = await this.stepRows.of(this.#background, build);
    const failed = steps.find(({ results }) => isRed(resultOf(results)));
    if (failed) await this.#logRows.of(this.#background, build, failed.stepid);
  }
}
