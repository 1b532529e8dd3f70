import { EventEmitter } from "node:events";
import { Client, type IrcMessage, type Transport } from "irc-framework";
import type { IrcOptions } from "./options.ts";

/**
 * The library negotiates capabilities, does SASL, answers PING, and reads ISUPPORT and modes. It is shown nothing else:
 * it would answer CTCP outside the pacer, and keep batches and lists without a bound.
 */
const FOR_THE_LIBRARY = /^(CAP|AUTHENTICATE|PING|MODE|001|005|90\d)$/;

export const REAL_NAME = "buildcrier";

export interface Protocol {
  readonly client: Client;
  /** Sends the first lines of the handshake. */
  begin(): void;
  /** Throws on some malformed lines. */
  read(message: IrcMessage, line: string): void;
}

export function createProtocol(options: IrcOptions, write: (line: string) => void): Protocol {
  const client = new Client();
  let transport: EventEmitter | undefined;

  class Bridge extends EventEmitter implements Transport {
    readonly writeLine = write;
    readonly setEncoding = (): boolean => true;

    connect(): void {
      transport = this;
      this.emit("open");
    }
  }

  const { nick, account = nick, useSASL, password, serverPassword } = options;
  return {
    client,
    begin: () =>
      client.connect({
        transport: Bridge,
        nick,
        username: "buildcrier",
        gecos: REAL_NAME,
        password: (serverPassword ?? (useSASL ? undefined : password))?.reveal(),
        // Without an empty account, the library would try the server password for SASL.
        account: useSASL === "plain" ? { account, password: password?.reveal() } : {},
        sasl_mechanism: useSASL === "external" ? "EXTERNAL" : "PLAIN",
        enable_echomessage: true,
        enable_chghost: true,
        auto_reconnect: false,
        ping_interval: 0,
        ping_timeout: 0,
      }),
    read(message, line) {
      // Without its tags, or the library would hold a batched line for a batch that it never saw open.
      if (FOR_THE_LIBRARY.test(message.command)) transport?.emit("line", line.replace(/^@\S* /, ""));
    },
  };
}
