import type { IrcMessage, Network } from "irc-framework";

const MOST_OPEN_BATCHES = 100;

/** By the server's clock, which may be far from ours. */
export function serverTimeOf(message: IrcMessage): number | undefined {
  const time = Date.parse(message.tags.time ?? "");
  return Number.isNaN(time) ? undefined : time;
}

export function isEarlierThan(message: IrcMessage, serverTime: number | undefined): boolean {
  const time = serverTimeOf(message);
  return time !== undefined && serverTime !== undefined && time < serverTime;
}

/** Bouncers put a time on what they replay. Servers that may not do so have a channel mode for history, H. */
export function mayBeHistory(message: IrcMessage, network: Network): boolean {
  return message.tags.time !== undefined || String(network.options.CHANMODES).includes("H");
}

/** Of the batches that a server sends unasked, only netsplits and netjoins tell of the present. */
export class Batches {
  readonly #live = new Set<string>();

  isReplayed({ command, params, tags }: IrcMessage): boolean {
    if (tags.batch !== undefined && !this.#live.has(tags.batch)) return true;
    if (command !== "BATCH") return false;
    const [reference = "", type] = params;
    if (reference.startsWith("-")) this.#live.delete(reference.slice(1));
    else if ((type === "netsplit" || type === "netjoin") && this.#live.size < MOST_OPEN_BATCHES) {
      this.#live.add(reference.slice(1));
    }
    return false;
  }
}
