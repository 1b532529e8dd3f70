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

/** Only these run several builds at once. They are few, so that a merged line about them has room for every name. */
export const WIDE_BUILDERS = builders("wide", 4, WORKERS);
export const BUILDERS = [...WIDE_BUILDERS, ...builders("narrow", 20, ["w1"])];

/** Shows in which order the bot took the builds that overlap. */
export const WITNESS: Destination = { name: "wide", audience: { notifyEvents: ["finished"], tags: ["wide"] } };

export const DESTINATIONS: readonly Destination[] = [
  WITNESS,
  { name: "all", audience: { notifyEvents: ["started", "finished"] } },
  { name: "dev", audience: { notifyEvents: ["problem", "recovery", "worker"] } },
  { name: "stable", audience: { notifyEvents: ["worse", "better", "cancelled"], branches: ["stable"] } },
  { name: "pairs", audience: { notifyEvents: ["successToFailure", "exception"], tags: ["narrow"] } },
  { name: "triage", audience: { notifyEvents: ["regression", "breakage"] } },
  { name: "dead", audience: { notifyEvents: ["problem", "recovery"] }, isDead: true },
];
