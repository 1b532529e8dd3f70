// How fast a server may be written to, from its greeting, the config, and whether it has ever thrown the bot off.
import type { ChatMemory } from "../../model/records.ts";
import type { IrcOptions } from "./options.ts";

export interface Pace {
  readonly burstLines: number;
  readonly lineDelayMs: number;
  /** The server charges one more line for this many bytes. */
  readonly bytesPerLine?: number | undefined;
}

export interface Greeting {
  /** The software and its version, as numeric 004 gives them. Empty until then. */
  readonly version: string;
  readonly isBouncer: boolean;
}

/** ircu charges 2 s for a line and 1 s for each 120 bytes, allows 10 s in advance, and queues only 1,024 bytes. */
const CAREFUL: Pace = { burstLines: 5, lineDelayMs: 2000, bytesPerLine: 240 };
const BRISK: Pace = { burstLines: 7, lineDelayMs: 1000 };
const PACES: readonly (readonly [RegExp, Pace])[] = [
  [/^(?:inspircd|ngircd)/i, BRISK],
  // hybrid queues 2,560 bytes, which is five full lines.
  [/^(?:hybrid|plexus|ergo)/i, { burstLines: 4, lineDelayMs: 1000 }],
  // Solanum's own default is faster, but this is the rate that Libera.Chat publishes.
  [/^(?:solanum|charybdis|ircd-seven|ircd-ratbox)/i, { burstLines: 5, lineDelayMs: 2000 }],
  [/^u2\.10/, CAREFUL],
];
/** ZNC's default. Lines that waited in the bouncer's queue could be neither overtaken nor confirmed in time. */
const BOUNCER_LINE_DELAY_MS = 2000;
const MOST_SLOWDOWNS = 3;
const MEMORY_KEY = "slowdowns";

export function isFlood(closeReason: string): boolean {
  return /excess flood|recvq exceeded|flooding/i.test(closeReason);
}

/** Each slowdown halves the rate and the burst. */
export function paceFor(options: IrcOptions, { version, isBouncer }: Greeting, slowdowns: number): Pace {
  const known = PACES.find(([pattern]) => pattern.test(version))?.[1];
  const usual = known ?? (options.lineDelayMs === undefined ? CAREFUL : BRISK);
  const usualDelayMs = Math.max(usual.lineDelayMs, isBouncer ? BOUNCER_LINE_DELAY_MS : 0);
  const { burstLines = usual.burstLines, lineDelayMs = usualDelayMs } = options;
  if (slowdowns === 0) return { burstLines, lineDelayMs, bytesPerLine: usual.bytesPerLine };
  return {
    burstLines: Math.ceil(burstLines / 2 ** slowdowns),
    lineDelayMs: (lineDelayMs || usualDelayMs) * 2 ** slowdowns,
    // A server that is still not satisfied may be counting bytes.
    bytesPerLine: slowdowns > 1 ? CAREFUL.bytesPerLine : usual.bytesPerLine,
  };
}

/** Counts the times that a server has thrown the bot off for flooding. A new host or pace in the config starts afresh. */
export class Slowdowns {
  readonly #memory: ChatMemory;

  constructor(memory: ChatMemory) {
    this.#memory = memory;
  }

  countFor(options: IrcOptions): number {
    const [, count = 0, setting] = /^(\d) (.*)$/.exec(this.#memory.get(MEMORY_KEY) ?? "") ?? [];
    return setting === settingOf(options) ? Number(count) : 0;
  }

  add(options: IrcOptions): void {
    this.#memory.set(MEMORY_KEY, `${Math.min(this.countFor(options) + 1, MOST_SLOWDOWNS)} ${settingOf(options)}`);
  }
}

function settingOf({ host, burstLines, lineDelayMs }: IrcOptions): string {
  return JSON.stringify([host, burstLines, lineDelayMs]);
}
