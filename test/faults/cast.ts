// The builders that the fault test plays, and who listens to them.

export interface Destination {
  readonly name: string;
  /** As in the bot's config. */
  readonly audience: { notifyEvents: string[]; tags?: string[]; branches?: string[] };
  /** It cannot be reached until all others have heard everything. */
  readonly isDead?: boolean;
}

export const WORKERS = ["w1", "w2", "w3"];
export const BRANCHES = ["main", "main", "main", "stable", "next"];

const builders = (tag: string, count: number, workers: string[]) =>
  Array.from({ length: count }, (_, index) => ({ name: `${tag}-${index + 1}`, tags: [tag], workers }));

/** Only these run several builds at once. */
export const WIDE_BUILDERS = builders("wide", 4, WORKERS);
export const BUILDERS = [...WIDE_BUILDERS, ...builders("narrow", 20, ["w1"])];

export const FLAPPING = { flips: 4, within: 6, settleAfter: 3 };

export const DESTINATIONS: readonly Destination[] = [
  { name: "wide", audience: { notifyEvents: ["finished"], tags: ["wide"] } },
  { name: "all", audience: { notifyEvents: ["started", "finished"] } },
  { name: "dev", audience: { notifyEvents: ["problem", "recovery", "worker"] } },
  { name: "stable", audience: { notifyEvents: ["worse", "better", "cancelled"], branches: ["stable"] } },
  { name: "pairs", audience: { notifyEvents: ["successToFailure", "exception"], tags: ["narrow"] } },
  { name: "triage", audience: { notifyEvents: ["regression", "breakage"] } },
  { name: "dead", audience: { notifyEvents: ["problem", "recovery"] }, isDead: true },
];
