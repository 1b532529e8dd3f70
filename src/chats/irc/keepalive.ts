import type { Connection } from "./connection.ts";

/** Pings a server that has been silent for half of `pingTimeoutMs`, and gives it the other half to answer. */
export async function keepAlive(connection: Connection): Promise<void> {
  const { clock, signal } = connection.runtime;
  let heardAt = clock.now();
  connection.listen(() => {
    heardAt = clock.now();
  });
  while (!connection.isClosed) {
    const { pingTimeoutMs } = connection.options;
    const halfMs = pingTimeoutMs / 2;
    const silentMs = Math.abs(clock.now() - heardAt);
    if (silentMs < halfMs) {
      await clock.sleep(halfMs - silentMs, signal);
      continue;
    }
    connection.pacer.sendNow([connection.marker().line]);
    if (!(await connection.watch(halfMs, () => true))) {
      connection.close(`the server was silent for ${pingTimeoutMs} ms`);
    }
  }
}
