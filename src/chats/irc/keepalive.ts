import type { StallDetector } from "../../net/stall-detector.ts";
import type { Connection } from "./connection.ts";

/** Pings a server that has been silent for a quarter of `pingTimeoutMs`, and gives it the rest to answer. */
export async function keepAlive(connection: Connection, stall: StallDetector): Promise<void> {
  const { clock, signal } = connection.runtime;
  let heardAt = clock.now();
  connection.listen(() => {
    heardAt = clock.now();
    stall.heard();
  });
  while (!connection.isClosed) {
    const { pingTimeoutMs } = connection.options;
    const quietMs = pingTimeoutMs / 4;
    const silentMs = Math.abs(clock.now() - heardAt);
    if (silentMs < quietMs) {
      await clock.sleep(quietMs - silentMs, signal);
      continue;
    }
    stall.asked();
    connection.pacer.sendNow([connection.pingBarrier().line]);
    if (!(await connection.watch(pingTimeoutMs - quietMs, () => true))) {
      connection.close(`the server was silent for ${pingTimeoutMs} ms`);
    }
  }
}
