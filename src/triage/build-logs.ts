import type { Build } from "../model/farm.ts";
import { type LaneId, laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { TestRun } from "../model/test-run.ts";
import type { BuildServer } from "../servers/build-server.ts";
import { RefusedError, type Retry } from "../servers/errors.ts";
import type { TriageRecords } from "../store/store.ts";
import { type Evidence, gather, NO_EVIDENCE } from "./gather.ts";

/** Reads the test results of one server's builds, unless the config or the server allows no reading of logs. */
export class BuildLogs {
  readonly retry: Retry;
  readonly #server: BuildServer;
  readonly #laneStates: TriageRecords["laneStates"];
  readonly #isOn: () => boolean;

  constructor(server: BuildServer, laneStates: TriageRecords["laneStates"], isOn: () => boolean, retry: Retry) {
    this.retry = retry;
    this.#server = server;
    this.#laneStates = laneStates;
    this.#isOn = isOn;
  }

  /** What could not be read even after retries is the evidence's `fault`. */
  async evidenceOf(news: BuildNews): Promise<Evidence> {
    let evidence = NO_EVIDENCE;
    await this.retry(async () => {
      evidence = await this.#gather(news.build, laneIdOf(news), []);
      if (evidence.fault) throw evidence.fault;
    });
    return evidence;
  }

  /** The results of another build of the lane, unless the server has none to show. */
  runOf(lane: LaneId, number: number, steps: readonly string[]): Promise<TestRun | undefined> {
    return this.retry(async () => {
      const { run, fault } = await this.readOnce(lane, number, steps);
      if (fault && !(fault instanceof RefusedError)) throw fault;
      return run.formats.length > 0 ? run : undefined;
    });
  }

  async readOnce(lane: LaneId, number: number, steps: readonly string[] = []): Promise<Evidence> {
    const build = this.#isOn() && this.#server.logs && (await this.#server.build(lane.builderId, number));
    return build ? this.#gather(build, lane, steps) : NO_EVIDENCE;
  }

  async #gather(build: Build, lane: LaneId, steps: readonly string[]): Promise<Evidence> {
    const { logs } = this.#server;
    if (!logs || !this.#isOn()) return NO_EVIDENCE;
    return gather(logs, build, [...steps, ...(this.#laneStates.get(laneKey(lane))?.steps ?? [])]);
  }
}
