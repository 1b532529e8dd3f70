import pLimit from "p-limit";
import { SECOND_MS } from "../runtime/clock.ts";
import { type Retry, ServerError, tryOnce, UnreachableError } from "../servers/errors.ts";
import type { Follower } from "../tracking/follower.ts";

/** Leaves room for the requests that news itself needs. */
const AT_A_TIME = 3;
const DELAYS_MS = [SECOND_MS, 5 * SECOND_MS, 30 * SECOND_MS];
/** An outage costs none of those retries, up to this many times, as serving a log may be what brings the server down. */
const MOST_OUTAGES = 10;

/** Waits out a server that is down, but soon gives up on one that answers and only withholds what is asked for. */
export function patientRetry(follower: Follower): Retry {
  const { clock, signal } = follower.farm.runtime;
  const inTurn = pLimit(AT_A_TIME);
  // One wait is shared, so that a thousand builds that wait cost the server no more than one.
  let outage: Promise<boolean> | undefined;
  return async (work) => {
    const delaysMs = [...DELAYS_MS];
    for (let outages = 0; !signal.aborted; ) {
      try {
        return await inTurn(work);
      } catch (error) {
        if (!(error instanceof ServerError)) throw error;
        if (!(error instanceof UnreachableError)) break;
        outage ??= waitOutOutage(follower).finally(() => (outage = undefined));
        if ((await outage) && ++outages <= MOST_OUTAGES) continue;
        const delayMs = delaysMs.shift();
        if (delayMs === undefined) break;
        await clock.sleep(delayMs, signal);
      }
    }
    return undefined;
  };
}

/** Resolves when the server answers or the bot stops, to whether there was an outage. */
async function waitOutOutage({ farm, reachability }: Follower): Promise<boolean> {
  const { server, builders, following, runtime } = farm;
  // It asks for itself, since a follower with live events may not notice an outage until its next poll.
  const answers = (): Promise<unknown> => tryOnce(() => server.history([builders.shown()[0]?.id ?? 0], { limit: 1 }));
  let wasDown = false;
  while (!runtime.signal.aborted && !(reachability.isInStep && (await answers()))) {
    wasDown = true;
    await runtime.clock.sleep(reachability.isInStep ? following.pollIntervalMs : SECOND_MS, runtime.signal);
  }
  return wasDown;
}
