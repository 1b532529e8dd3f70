import type { Runtime } from "../runtime/runtime.ts";

/** How a connection, or an attempt at one, ended. */
export interface Disconnect {
  readonly reason: string;
  readonly wasOnline: boolean;
}

interface Service<End extends Disconnect> {
  /** What the log calls it, such as "IRC". */
  readonly name: string;
  /** The bot works without it, so losing it is logged less urgently. */
  readonly isOptional?: true;
  /** Connects, and resolves when the connection is over. Never rejects. */
  connect(): Promise<End>;
  /** `failures` counts the attempts that have failed since the last one that got online. */
  retryDelayMs(end: End, failures: number): number;
}

/** Makes one connection after another until the bot stops. A failure is logged once for as long as its reason lasts. */
export async function stayConnected<End extends Disconnect>(service: Service<End>, runtime: Runtime): Promise<void> {
  const { clock, log, meter, signal } = runtime;
  const { name, isOptional } = service;
  let failures = 0;
  let lastFailure: string | undefined;
  while (!signal.aborted) {
    const end = await service.connect();
    if (signal.aborted) return;
    const { reason, wasOnline } = end;
    failures = wasOnline ? 0 : failures + 1;
    const fields = { reason, retryInMs: Math.round(service.retryDelayMs(end, failures)) };
    if (wasOnline) meter?.count("reconnects");
    if (wasOnline) log[isOptional ? "info" : "warn"](fields, `Lost the connection to ${name}`);
    else if (reason === lastFailure) log.debug(fields, `Still cannot connect to ${name}`);
    else log[isOptional ? "warn" : "error"](fields, `Cannot connect to ${name}; I will keep trying`);
    lastFailure = wasOnline ? undefined : reason;
    await clock.sleep(fields.retryInMs, signal);
  }
}
