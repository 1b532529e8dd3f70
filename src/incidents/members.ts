// What a build's joining means for an incident and for its lane. No I/O.
import type { Break } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import type { Incident, IncidentChange, Member, Membership, Signature } from "../model/incident.ts";
import { laneIdOf } from "../model/lane.ts";
import { type BuildNews, eventsOf, infrastructureOf } from "../model/news.ts";
import { revisionsOf } from "../model/revisions.ts";
import { shortRevision } from "../wording/phrases.ts";
import type { Lane } from "./ledger.ts";

/** An incident whose suspects can narrow no further is told once to have spread, at this many builders. */
const WIDE_SPREAD = 5;

/** A verdict, with what is known of the break that it is put down to. */
export interface Attribution {
  readonly news: BuildNews;
  readonly isStale: boolean;
  readonly laneBreak?: Pick<Break, "number" | "range" | "steps"> | undefined;
  /** All the suspects of that break, if they are known. */
  readonly suspects?: readonly Commit[] | undefined;
  /** Its whole range, of which other builders may have cleared some. */
  readonly commits?: readonly Commit[] | undefined;
  /** The incidents that are fixed elsewhere, and whose fix this build has. */
  readonly hasFixOf?: readonly number[] | undefined;
}

export function laneOf(news: BuildNews): Lane {
  return { server: news.server, name: news.name, ...laneIdOf(news) };
}

export function membershipOf(incident: number, attribution: Attribution, signature: Signature): Membership {
  const { news, laneBreak, suspects = [], commits = suspects } = attribution;
  return {
    incident,
    number: laneBreak?.number ?? news.build.number,
    build: news.build,
    range: laneBreak?.range,
    revisions: commits.map(({ revision }) => shortRevision(revision)),
    signature,
    state: "failing",
    isParent: news.findings?.children ? true : undefined,
  };
}

/** The revisions that a member's passing build has, and its first failing one had not. */
export function fixingRevisions({ range }: Membership, { sources }: BuildNews): string[] {
  const failed = revisionsOf(range?.through ?? []);
  return revisionsOf(sources).filter((revision) => !failed.includes(revision));
}

/** A member that first failed with the fix already in it has another cause, however alike the two look. */
export function brokeDespite({ state, revisions }: Member, fixes: readonly string[]): boolean {
  return state === "failing" && fixes.some((revision) => revisions.includes(shortRevision(revision)));
}

/** Narrowing says more than spreading, so an incident that can still narrow keeps its one line for that. */
export function growthOf(
  incident: Incident,
  before: Incident,
  maxSuspects: number,
): Extract<IncidentChange["kind"], "narrowed" | "spread" | "changed"> {
  const [count, earlier] = [incident.suspects.length, before.suspects.length];
  const becomesNameable = count > 0 && count <= maxSuspects && (earlier === 0 || earlier > maxSuspects);
  if (becomesNameable || (count === 1 && earlier > 1)) return "narrowed";
  const canNarrow = count > 1 && (count > maxSuspects || incident.members < WIDE_SPREAD ** 2);
  return incident.members >= WIDE_SPREAD && !canNarrow ? "spread" : "changed";
}

/** A break from before the bot followed the lane is no news, but one that flapping kept back is. */
export function tellingOf({ news, isStale, laneBreak }: Attribution): {
  build: BuildNews;
  isStale: boolean;
  isNewBreak: boolean;
} {
  const isNewBreak = !laneBreak || laneBreak.number === news.build.number || news.flapping?.phase === "settled";
  return { build: news, isStale, isNewBreak };
}

/** A lane that turns red while too many builds wait for their logs still opens or joins an incident. */
export function unexaminedBreak(news: BuildNews): Attribution["laneBreak"] {
  const isBreak = !news.findings && !news.flapping && !infrastructureOf(news) && news.build.end?.result === "failure";
  return isBreak && eventsOf(news).includes("problem") ? { number: news.build.number } : undefined;
}

export function withoutDetails(news: BuildNews): BuildNews {
  return { ...news, watchers: [], findings: undefined, blame: undefined, previous: undefined };
}
