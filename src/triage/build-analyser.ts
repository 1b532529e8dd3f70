import pLimit from "p-limit";
import type { Build, BuildEnd, BuildKey } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import { laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Job, TriageEvent } from "../model/pipeline.ts";
import { isVerdict } from "../model/result.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { RefusedError, type Retry, tryOnce } from "../servers/errors.ts";
import type { Store, TriageRecords } from "../store/store.ts";
import type { Farm } from "../tracking/farm.ts";
import type { Follower } from "../tracking/follower.ts";
import { type Advice, Adviser } from "./advice.ts";
import { BuildLogs } from "./build-logs.ts";
import { type Examination, examineVerdict } from "./examine.ts";
import type { TestHistory } from "./examined-verdict.ts";
import { findingsFrom } from "./findings.ts";
import { Flakiness } from "./flakiness.ts";
import { NO_EVIDENCE } from "./gather.ts";
import { inspectBuild, inspectTry, isBehindLane, originalOf } from "./inspect.ts";
import { JobQueue } from "./job-queue.ts";
import { patientRetry } from "./retry.ts";
import type { TriageSettings } from "./settings.ts";

/** Builds beyond these are told without findings. The next on each lane is compared with the last that was read. */
const MOST_READ = 1000;
/** Beyond these they do not even wait their turn. */
const MOST_WAITING = 100_000;
const MOST_REQUESTS = 10;
/** Two builders that trigger each other would otherwise wait for ever. */
const LONGEST_WAIT_FOR_CHILD_MS = MINUTE_MS;

export interface AnalyserSetup {
  settings(): TriageSettings;
  /** Whether anybody could be told that a try build is theirs. */
  wantsOwners(): boolean;
  emit(event: TriageEvent): void;
}

/**
 * Finds out what failed in one server's builds: it reads their logs, and sorts the failing tests into new, old and flaky
 * by what the lane did before. Each builder's builds are taken in order, and those that wait outlive a restart.
 */
export class BuildAnalyser {
  readonly history: TestHistory;
  readonly adviser: Adviser;
  readonly jobs: JobQueue<Examination | undefined>;
  readonly #farm: Farm;
  readonly #setup: AnalyserSetup;
  readonly #records: TriageRecords;
  readonly #patientLogs: BuildLogs;
  readonly #requests = pLimit(1);

  constructor(follower: Follower, setup: AnalyserSetup, store: Store) {
    const { farm } = follower;
    const records = store.triage(farm.name);
    const flakiness = new Flakiness(records, farm.runtime.clock, () => setup.settings().flakyForMs);
    const findingsOfChild = async ({ builderId, number }: BuildKey, parent: Build): Promise<Findings | undefined> => {
      const isAwaited = builderId !== parent.builderId && !records.reports.get(builderId, number);
      if (isAwaited) await within(farm.runtime.clock, LONGEST_WAIT_FOR_CHILD_MS, this.jobs.idle(builderId));
      return records.reports.get(builderId, number);
    };
    const knowledge = { laneStates: records.laneStates, settings: setup.settings, findingsOfChild };
    const logsWith = (retry: Retry): BuildLogs => new BuildLogs(farm.server, knowledge, retry);
    this.#farm = farm;
    this.#setup = setup;
    this.#records = records;
    this.#patientLogs = logsWith(patientRetry(follower));
    this.history = { ...records, flakiness, verdicts: farm.records.verdicts };
    this.adviser = new Adviser(farm, this.history, logsWith(tryOnce));
    const done = ({ news, isStale }: Job, result: Examination | undefined): void =>
      setup.emit({
        type: "findings",
        news: { ...news, findings: result?.findings },
        isStale,
        assessment: result?.assessment,
      });
    const work = async ({ news, skipsLogs }: Job): Promise<() => Examination | undefined> =>
      skipsLogs ? () => undefined : this.#examine(news);
    const worker = { what: "a build's findings", work, done };
    this.jobs = new JobQueue(records.jobs, worker, store, farm.runtime.signal);
  }

  /** Returns whether findings will follow. */
  take(news: BuildNews, isStale: boolean): boolean {
    const waiting = this.#records.jobs.size;
    if (!this.#isWorthALook(news) || waiting >= MOST_WAITING) return false;
    this.jobs.add({ news, isStale, skipsLogs: waiting >= MOST_READ });
    return true;
  }

  /** Reads a build's logs for somebody who asked, beside the queue of builds. */
  inspect(news: BuildNews): Promise<Findings> {
    const { logs } = this.adviser;
    return this.#onRequest(() =>
      news.place.isTry ? inspectTry(this.adviser, logs, news) : inspectBuild(this.history, logs, news),
    );
  }

  advise(news: BuildNews): Promise<Advice[]> {
    return this.#onRequest(async () => {
      const evidence = await this.adviser.logs.evidenceOf(news);
      if (evidence.fault) throw evidence.fault;
      return this.adviser.adviseOnBuild(news, evidence);
    });
  }

  async #onRequest<Value>(work: () => Promise<Value>): Promise<Value> {
    if (this.#requests.pendingCount < MOST_REQUESTS) return this.#requests(work);
    throw new RefusedError("I am reading too many logs for others. Ask again in a while.");
  }

  #isWorthALook(news: BuildNews): boolean {
    const { builderId, build, place, passedOver, isRepeat } = news;
    const result = build.end?.result;
    if (result === undefined || !isVerdict(result) || isRepeat) return false;
    if (result !== "success" || build.end?.infrastructure) return true;
    if (place.isTry) return this.#setup.wantsOwners();
    // A green rebuild of a revision that failed shows which tests are flaky.
    if (isBehindLane(news)) return (originalOf(this.history.verdicts, news)?.verdict ?? result) !== result;
    const hasState = this.#records.laneStates.get(laneKey(laneIdOf(news))) !== undefined;
    // A build that is still being looked into may yet show that something is wrong on the lane.
    return !passedOver && (hasState || this.jobs.isBusy(builderId));
  }

  async #examine(news: BuildNews): Promise<() => Examination> {
    const { end, number } = news.build;
    if (!end) throw new Error("The build has not finished.");
    // While the disk is full, reads may lack what earlier builds showed.
    await this.#records.jobs.writer.saved();
    const record = await this.#read(news, end);
    return () => {
      const examination = record();
      const isWorthKeeping =
        end.result !== "success" || end.infrastructure || Object.keys(examination.findings.tests).length > 0;
      if (isWorthKeeping) this.#records.reports.add(news.builderId, number, end.at, examination.findings);
      return examination;
    };
  }

  async #read(news: BuildNews, end: BuildEnd): Promise<() => Examination> {
    const logs = this.#patientLogs;
    if (!news.place.isTry && !news.passedOver) return examineVerdict(this.history, logs, news, end);
    if (!news.place.isTry) {
      const findings = await inspectBuild(this.history, logs, news);
      return () => ({ findings });
    }
    const { commits } = this.#farm.server;
    const [findings, owners] = await Promise.all([
      end.result === "success" ? findingsFrom(NO_EVIDENCE, {}) : inspectTry(this.adviser, logs, news),
      commits && this.#setup.wantsOwners() ? logs.retry(() => commits.ownersOf(news.build)) : undefined,
    ]);
    return () => ({ findings: { ...findings, owners } });
  }
}
