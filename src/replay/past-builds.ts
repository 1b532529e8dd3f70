import { ConfigError } from "../config/config-error.ts";
import type { Builder, Id, Run } from "../model/farm.ts";
import { backOffMs } from "../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { About, BuildServer, Cursor } from "../servers/build-server.ts";
import { UnreachableError } from "../servers/errors.ts";

/** All of them are held in memory. */
const MOST_BUILDS = 200_000;
const MOST_RETRIES = 3;

/** What a server's builds did since a time. */
export interface PastBuilds {
  readonly about: About;
  readonly builders: readonly Builder[];
  /** It has passed only the builds before these. */
  readonly cursor: Cursor;
  /** Each start and each finish, in the order in which they happened. */
  readonly runs: readonly Run[];
}

export function timeOf({ build }: Run): number {
  return Math.max(build.startedAt, build.end?.at ?? 0);
}

/** Reads them as a bot would that had been down since then. `onProgress` is given the time that it has got to. */
export async function readPastBuilds(
  server: BuildServer,
  since: number,
  runtime: Runtime,
  onProgress: (time: number) => void,
): Promise<PastBuilds> {
  // A wrong address is told at once.
  const about = await server.about();
  const first = await patiently(() => server.cursorAt(since), runtime);
  const running = new Map<Id, Run>();
  const runs: Run[] = [];
  for (let [cursor, hasMore] = [first, true]; hasMore; ) {
    const checkpoint = { cursor, running: { get: (id: Id) => running.get(id), all: () => [...running.values()] } };
    const page = await patiently(() => server.buildsSince(checkpoint), runtime);
    if (page === "reset") throw new UnreachableError("The server's database was replaced while it was read.");
    for (const run of page.runs) {
      if (run.build.end) running.delete(run.build.id);
      else running.set(run.build.id, run);
      runs.push(run);
    }
    if (runs.length > 2 * MOST_BUILDS)
      throw new ConfigError([
        `There are more than ${MOST_BUILDS.toLocaleString("en")} builds. Give a shorter --since.`,
      ]);
    ({ cursor, hasMore } = page);
    const last = page.runs.at(-1);
    if (last) onProgress(timeOf(last));
  }
  const builders = await patiently(() => server.builders(), runtime);
  return { about, builders, cursor: first, runs: runs.sort((one, other) => timeOf(one) - timeOf(other)) };
}

/** Rides out a short outage or a rate limit, on the real clock. */
export async function patiently<Value>(ask: () => Promise<Value>, { clock, signal }: Runtime): Promise<Value> {
  for (let retries = 0; ; retries++) {
    try {
      return await ask();
    } catch (error) {
      if (!(error instanceof UnreachableError) || retries >= MOST_RETRIES || signal.aborted) throw error;
      await clock.sleep(error.retryAfterMs ?? backOffMs({ firstMs: SECOND_MS, longestMs: MINUTE_MS }, retries), signal);
    }
  }
}
