import type { IrcMessage } from "irc-framework";
import type { StallDetector } from "../../net/stall-detector.ts";
import { isFromNetwork } from "./bouncer.ts";
import type { Connection } from "./connection.ts";
import type { OwnNick } from "./own-nick.ts";

/** Pings a server that has been silent for a quarter of `pingTimeoutMs`, and gives it the rest to answer. */
export async function keepAlive(connection: Connection, me: OwnNick, stall: StallDetector): Promise<void> {
  const { clock, signal } = connection.runtime;
  let heardAt = clock.now();
  const isSignOfLife = (message: IrcMessage): boolean =>
    !connection.greeting.isBouncer || isFromNetwork(message, me.is(message.nick));
  connection.listen((message) => {
    if (!isSignOfLife(message)) return;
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
    connection.pacer.sendNow([connection.barrier().line]);
    if (!(await connection.watch(pingTimeoutMs - quietMs, (message) => isSignOfLife(message) || undefined))) {
      connection.close(`the server was silent for ${pingTimeoutMs} ms`);
    }
  }
}
