import QuickLRU from "quick-lru";
import type { Build, Origin, QueueItem, Run, Source } from "../../model/farm.ts";
import type { Api } from "./api.ts";
import { type RequestRow, readLaterRequests, readRequests, toQueueItem } from "./build-requests.ts";
import { type BuildsetRow, readBuildsets, toOrigin } from "./buildsets.ts";

/** Each cache holds at least this many of the latest entries, and at most twice as many. */
const REQUESTS_KEPT = 20_000;
const BUILDSETS_KEPT = 5000;

/** Stands for the origin of a build whose request the master has lost. */
const UNKNOWN_ORIGIN: Origin = { sources: [], isScheduled: true };

/** Joins requests to their buildsets, from live events where it can and over REST where it must. */
export class Origins {
  readonly #api: Api;
  readonly #buildsetIds = new QuickLRU<number, number>({ maxSize: REQUESTS_KEPT });
  readonly #origins = new QuickLRU<number, Origin>({ maxSize: BUILDSETS_KEPT });

  constructor(api: Api) {
    this.#api = api;
  }

  noteRequest(row: RequestRow): void {
    this.#buildsetIds.set(row.buildrequestid, row.buildsetid);
  }

  noteBuildset(row: BuildsetRow): void {
    this.#origins.set(row.bsid, toOrigin(row));
  }

  /** Each build with what it was asked to build. */
  async runsOf<Kind extends Build>(builds: readonly Kind[]): Promise<Run<Kind>[]> {
    const origins = await this.of([...new Set(builds.map(({ queueId }) => queueId))]);
    return builds.map((build) => ({ build, origin: origins.get(build.queueId) ?? UNKNOWN_ORIGIN }));
  }

  /** By the id of the request. One that the master does not know is left out. */
  async of(requestIds: readonly number[]): Promise<Map<number, Origin>> {
    const buildsetIds = await lookUp(this.#buildsetIds, requestIds, async (missing) =>
      (await readRequests(this.#api, missing)).map((row) => [row.buildrequestid, row.buildsetid]),
    );
    const origins = await lookUp(this.#origins, buildsetIds.values(), async (missing) =>
      (await readBuildsets(this.#api, missing)).map((row) => [row.bsid, toOrigin(row)]),
    );
    const byRequest = new Map<number, Origin>();
    for (const [requestId, buildsetId] of buildsetIds) {
      const origin = origins.get(buildsetId);
      if (origin !== undefined) byRequest.set(requestId, origin);
    }
    return byRequest;
  }

  /** Buildbot keeps no record of which request absorbed another, so this goes by its rule for collapsing them. */
  async absorberOf(collapsed: QueueItem): Promise<QueueItem | undefined> {
    const later = await readLaterRequests(this.#api, collapsed.builderId, collapsed.id);
    for (const row of later) this.noteRequest(row);
    const origins = await this.of([collapsed.id, ...later.map((row) => row.buildrequestid)]);
    const firstThat = (matches: (a: Origin, b: Origin) => boolean): RequestRow | undefined =>
      later.find((row) => {
        const [own, other] = [origins.get(collapsed.id), origins.get(row.buildrequestid)];
        return own !== undefined && other !== undefined && matches(own, other);
      });
    // A master may have a looser rule of its own.
    const row = firstThat(collapsesByDefault) ?? firstThat((a, b) => agreeOn(a, b, ["codebase", "branch"]));
    return row && toQueueItem(row);
  }
}

function collapsesByDefault(a: Origin, b: Origin): boolean {
  if (!agreeOn(a, b, ["codebase", "branch", "project", "repository", "hasPatch"])) return false;
  return (a.isScheduled && b.isScheduled) || agreeOn(a, b, ["revision"]);
}

function agreeOn(a: Origin, b: Origin, keys: readonly (keyof Source)[]): boolean {
  if (a.sources.length !== b.sources.length) return false;
  return a.sources.every((source, index) => keys.every((key) => source[key] === b.sources[index]?.[key]));
}

/** The result does not depend on what the cache still holds by then, so any number of ids may be asked for. */
async function lookUp<Value>(
  cache: QuickLRU<number, Value>,
  ids: Iterable<number>,
  read: (missing: number[]) => Promise<[number, Value][]>,
): Promise<Map<number, Value>> {
  const found = new Map<number, Value>();
  const missing: number[] = [];
  for (const id of ids) {
    const value = cache.get(id);
    if (value === undefined) missing.push(id);
    else found.set(id, value);
  }
  for (const [id, value] of await read(missing)) {
    found.set(id, value);
    cache.set(id, value);
  }
  return found;
}
