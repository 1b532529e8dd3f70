import type { Build, BuildKey, FinishedBuild } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import { hasOnlyFlakyFailures, newlyFailing } from "../model/findings.ts";
import { type LaneId, laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { TestRun } from "../model/test-run.ts";
import type { BuildServer } from "../servers/build-server.ts";
import { RefusedError, type Retry } from "../servers/errors.ts";
import type { TriageRecords } from "../store/store.ts";
import type { Child, Hints } from "./gather.ts";
import { type Evidence, gather, NO_EVIDENCE } from "./gather.ts";
import { causeIn } from "./infrastructure.ts";
import type { TriageSettings } from "./settings.ts";

const MOST_CHILDREN = 10;

interface Knowledge {
  readonly laneStates: TriageRecords["laneStates"];
  settings(): TriageSettings;
  /** Waits until a build that another triggered has been examined. Undefined if it never is. */
  findingsOfChild(child: BuildKey, parent: Build): Promise<Findings | undefined>;
}

/** For `tracking/`, which must know this of a few builds before it lets them mend a lane. */
export function infrastructureFinder(
  settings: () => TriageSettings,
): (server: BuildServer, build: FinishedBuild) => Promise<string | undefined> {
  return async ({ logs }, build) => {
    const { readsLogs, infrastructure: patterns } = settings();
    return logs && readsLogs
      ? (await gather(logs, build, { alsoSteps: [], failingBefore: [], patterns })).infrastructure
      : undefined;
  };
}

/** Reads the test results of one server's builds, unless the config or the server allows no reading of logs. */
export class BuildLogs {
  readonly retry: Retry;
  readonly #server: BuildServer;
  readonly #knowledge: Knowledge;

  constructor(server: BuildServer, knowledge: Knowledge, retry: Retry) {
    this.retry = retry;
    this.#server = server;
    this.#knowledge = knowledge;
  }

  /** What could not be read even after retries is the evidence's `fault`. */
  async evidenceOf(news: BuildNews, failingBefore: readonly string[] = []): Promise<Evidence> {
    let evidence = NO_EVIDENCE;
    await this.retry(async () => {
      evidence = await this.#gather(news.build, laneIdOf(news), { alsoSteps: [], failingBefore });
      if (evidence.fault) throw evidence.fault;
    });

    const { end } = news.build;
    const children = await this.#examined(evidence.children, news.build);
    const infrastructure =
      end?.infrastructure ??
      evidence.infrastructure ??
      children[0]?.findings?.infrastructure ??
      (end?.result === "exception" ? causeIn([end.cause], this.#knowledge.settings().infrastructure) : undefined);
    return { ...evidence, children, infrastructure };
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
    const isOn = this.#knowledge.settings().readsLogs && this.#server.logs;
    const build = isOn && (await this.#server.build(lane.builderId, number));
    return build ? this.#gather(build, lane, { alsoSteps: steps, failingBefore: [] }) : NO_EVIDENCE;
  }

  async #gather(build: Build, lane: LaneId, hints: Omit<Hints, "patterns">): Promise<Evidence> {
    const { logs } = this.#server;
    const { readsLogs, infrastructure: patterns } = this.#knowledge.settings();
    if (!logs || !readsLogs) return NO_EVIDENCE;
    const alsoSteps = [...hints.alsoSteps, ...(this.#knowledge.laneStates.get(laneKey(lane))?.steps ?? [])];
    return gather(logs, build, { ...hints, alsoSteps, patterns });
  }

  /** A new failure of the code says most, and one of the infrastructure or of flaky tests least. */
  async #examined(children: readonly Child[], parent: Build): Promise<Child[]> {
    const rank = ({ findings }: Child): number => {
      if (!findings) return 1;
      if (findings.infrastructure) return 2;
      if (hasOnlyFlakyFailures(findings)) return 3;
      return newlyFailing(findings).count > 0 || findings.breakage === "new" ? 0 : 1;
    };
    const withFindings = async (child: Child): Promise<Child> => ({
      ...child,
      findings: await this.#knowledge.findingsOfChild(child, parent),
    });
    const examined = await Promise.all(children.map(withFindings));
    return examined.sort((one, other) => rank(one) - rank(other)).slice(0, MOST_CHILDREN);
  }
}
