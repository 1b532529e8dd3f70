import pLimit from "p-limit";
import { caseKey, type Inquiry } from "../model/cases.ts";
import type { BuildEnd } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import type { BuildNews } from "../model/news.ts";
import { isVerdict } from "../model/result.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { RefusedError, ServerError, UnreachableError } from "../servers/errors.ts";
import type { Advice } from "./advice.ts";
import { type Examination, examineVerdict } from "./examine.ts";
import { NO_EVIDENCE } from "./gather.ts";
import { adviseOnBuild, inspectBuild, inspectTry, originalOf } from "./inspect.ts";
import type { Outages } from "./outages.ts";
import { evidenceOf, findingsFrom, type Reader, runOf } from "./reading.ts";
import type { Scene } from "./scene.ts";

/** Leaves room for the requests that news itself needs. */
const AT_A_TIME = 3;
/** Builds beyond these are told without findings. The next on each lane is compared with the last that was read. */
const MOST_WAITING = 1000;
const MOST_REQUESTS = 10;
const RETRY_DELAYS_MS = [SECOND_MS, 5 * SECOND_MS, 30 * SECOND_MS];
/** An outage costs a log none of those retries, up to this many times: serving it may be what brings the server down. */
const MOST_OUTAGES = 10;

export interface Client {
  /** Whether anybody could be told that a try build is theirs. */
  wantsOwners(): boolean;
  /** Resolves once all changes so far are on disk, or the bot stops. */
  saved(): Promise<void>;
  /** Called in the same turn as the findings are recorded, so that both are saved together. */
  conclude(news: BuildNews, isStale: boolean): void;
}

/** Looks into one server's builds, each builder's in order. What it has yet to do outlives a restart. */
export class BuildAnalyser {
  readonly scene: Scene;
  readonly #client: Client;
  readonly #outages: Outages;
  readonly #limit = pLimit(AT_A_TIME);
  readonly #requests = pLimit(1);
  readonly #queues = new Map<number, Promise<void>>();
  #lastId = 0;

  constructor(scene: Scene, client: Client, outages: Outages) {
    this.scene = scene;
    this.#client = client;
    this.#outages = outages;
  }

  start(): void {
    for (const inquiry of this.scene.records.inquiries.all().sort((one, other) => one.id - other.id))
      this.#queue(inquiry);
  }

  /** Returns whether findings will follow. */
  take(news: BuildNews, isStale: boolean): boolean {
    const { inquiries } = this.scene.records;
    if (!this.#isWorthALook(news) || inquiries.size >= MOST_WAITING) return false;
    const inquiry = { id: this.#lastId + 1, news, isStale };
    inquiries.put(inquiry);
    this.#queue(inquiry);
    return true;
  }

  /** Resolves once the builder's builds that have come in so far have been looked into. */
  async settled(builderId: number): Promise<void> {
    await this.#queues.get(builderId);
  }

  inspect(news: BuildNews): Promise<Findings> {
    return this.#onRequest((reader) => (news.place.isTry ? inspectTry : inspectBuild)(this.scene, reader, news));
  }

  advise(news: BuildNews): Promise<Advice[]> {
    return this.#onRequest(async (reader) => {
      const evidence = await reader.evidence(news);
      if (evidence.fault) throw evidence.fault;
      return adviseOnBuild(this.scene, news, evidence);
    });
  }

  /** For somebody who waits: it tries once, beside the queue of builds. */
  async #onRequest<Value>(work: (reader: Reader) => Promise<Value>): Promise<Value> {
    if (this.#requests.pendingCount >= MOST_REQUESTS) {
      throw new RefusedError("I am reading too many logs for others. Ask again in a while.");
    }
    return this.#requests(() => work(this.#reader([], (read) => read())));
  }

  #isWorthALook(news: BuildNews): boolean {
    const { builderId, build, place, passedOver, isRepeat } = news;
    const result = build.end?.result;
    if (result === undefined || !isVerdict(result) || isRepeat) return false;
    if (result !== "success") return true;
    if (place.isTry) return this.#client.wantsOwners();
    if (passedOver) return passedOver === "older-revision" && this.#contradictsOriginal(news);
    const hasCase = this.scene.records.cases.get(caseKey({ builderId, label: place.label })) !== undefined;
    // A build that is still being looked into may yet open one.
    return hasCase || this.#queues.has(builderId);
  }

  #contradictsOriginal(green: BuildNews): boolean {
    const original = originalOf(this.scene, green);
    return original !== undefined && original.verdict !== "success";
  }

  #queue(inquiry: Inquiry): void {
    const { builderId } = inquiry.news;
    this.#lastId = inquiry.id;
    const done = (this.#queues.get(builderId) ?? Promise.resolve()).then(async () => {
      await this.#carryOut(inquiry);
      if (this.#queues.get(builderId) === done) this.#queues.delete(builderId);
    });
    this.#queues.set(builderId, done);
  }

  async #carryOut(inquiry: Inquiry): Promise<void> {
    const { records, runtime } = this.scene;
    const { id, news, isStale } = inquiry;
    const { end, number } = news.build;
    // FailingPeriods are read from the database, which lacks those of earlier builds while the disk is full.
    await this.#client.saved();
    if (!end || runtime.signal.aborted) return;
    const record = await this.#examine(news, end).catch((error): undefined => {
      const stack = error instanceof Error ? error.stack : String(error);
      if (!runtime.signal.aborted) runtime.log.error({ builder: news.name, number, stack }, "Cannot look into a build");
    });
    // The inquiry is gone if the server's database was replaced meanwhile.
    if (runtime.signal.aborted || records.inquiries.get(id) !== inquiry) return;
    const findings = record?.();
    if (findings && (end.result !== "success" || Object.keys(findings.tests).length > 0)) {
      records.archive.noteReport(news.builderId, number, end.at, findings);
    }
    records.inquiries.delete(id);
    this.#client.conclude({ ...news, findings }, isStale);
  }

  async #examine(news: BuildNews, end: BuildEnd): Promise<Examination> {
    const reader = this.#reader(RETRY_DELAYS_MS, this.#limit);
    if (!news.place.isTry && !news.passedOver) return examineVerdict(this.scene, reader, news, end);
    if (!news.place.isTry) {
      const findings = await inspectBuild(this.scene, reader, news);
      return () => findings;
    }
    const [findings, owners] = await Promise.all([
      end.result === "success" ? findingsFrom(NO_EVIDENCE, {}) : inspectTry(this.scene, reader, news),
      this.#client.wantsOwners() ? reader.patiently(() => this.scene.server.ownersOf(news.build)) : undefined,
    ]);
    return () => ({ ...findings, owners });
  }

  #reader(retryDelaysMs: readonly number[], inTurn: <Value>(work: () => Promise<Value>) => Promise<Value>): Reader {
    const { clock, signal } = this.scene.runtime;
    const patiently = async <Value>(work: () => Promise<Value>): Promise<Value | undefined> => {
      const delaysMs = [...retryDelaysMs];
      let outages = 0;
      while (!signal.aborted) {
        try {
          return await inTurn(work);
        } catch (error) {
          if (!(error instanceof ServerError)) throw error;
          if (!(error instanceof UnreachableError) || retryDelaysMs.length === 0) break;
          if ((await this.#outages.waitOut()) && ++outages <= MOST_OUTAGES) continue;
          const delayMs = delaysMs.shift();
          if (delayMs === undefined) break;
          await clock.sleep(delayMs, signal);
        }
      }
      return undefined;
    };
    return {
      patiently,
      run: (lane, number, steps) => patiently(() => runOf(this.scene, lane, number, steps)),
      evidence: async ({ build, builderId, place }) => {
        let evidence = NO_EVIDENCE;
        await patiently(async () => {
          evidence = await evidenceOf(this.scene, build, { builderId, label: place.label });
          if (evidence.fault) throw evidence.fault;
        });
        return evidence;
      },
    };
  }
}
