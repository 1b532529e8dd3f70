import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { IrcOptions } from "./options.ts";
import type { Session } from "./session.ts";

/** Runs one session after another until the signal aborts. */
export async function stayConnected(
  nextSession: () => Session,
  currentOptions: () => IrcOptions,
  runtime: Runtime,
): Promise<void> {
  const { clock, log, meter, random, signal } = runtime;
  // At random, so that bots that were dropped together do not come back together.
  const between = (from: number, to: number): number => Math.round((from + random() * (to - from)) * SECOND_MS);
  let lastFailure: string | undefined;
  while (!signal.aborted) {
    const { reason, wasOnline } = await nextSession().run();
    if (signal.aborted) return;
    const options = currentOptions();
    const retryInMs = wasOnline ? (options.lostDelayMs ?? between(1, 5)) : (options.failedDelayMs ?? between(45, 60));
    const fields = { host: options.host, port: options.port, reason, retryInMs };
    if (wasOnline) meter?.count("reconnects");
    if (wasOnline) log.warn(fields, "Lost the connection to IRC");
    else if (reason === lastFailure) log.debug(fields, "Still cannot connect to IRC");
    else log.error(fields, "Cannot connect to IRC");
    lastFailure = wasOnline ? undefined : reason;
    await clock.sleep(retryInMs, signal);
  }
}
