// What each stage hands to the next: tracking → triage → incidents → announce.

import type { EventEmitter } from "node:events";
import type { Break } from "./blame.ts";
import type { Source } from "./farm.ts";
import type { BuildNews, FarmNews, IncidentNews } from "./news.ts";

/** Something happened on a farm. */
export interface NewsEvent<Kind extends FarmNews = FarmNews> {
  readonly type: "news";
  readonly news: Kind;
  /** It was found after so long a gap that a summary should stand in for it. */
  readonly isStale: boolean;
}

/** All that was known of a server is void: its database was replaced, or it has long been out of the config. */
interface ResetEvent {
  readonly type: "reset";
  readonly server: string;
}

export type TrackingEvent = NewsEvent | ResetEvent;

/** News is passed on at once, so that it never waits for a log. If it awaits findings, one `FindingsEvent` follows. */
interface EarlyEvent extends NewsEvent {
  readonly awaitsFindings: boolean;
}

/** The same build again, with all that was found out about it. That is nothing if its examination failed. */
export interface FindingsEvent extends Omit<NewsEvent<BuildNews>, "type"> {
  readonly type: "findings";
}

export type TriageEvent = EarlyEvent | (FindingsEvent & { readonly assessment?: Assessment }) | ResetEvent;

/** The suspects of a build that was told without any, because its server had yet to learn of its commits. */
export interface SuspectsEvent {
  readonly type: "suspects";
  readonly news: BuildNews;
}

/** By now the news of a `FindingsEvent` has its `blame` and `fixes`. */
export type IncidentEvent = EarlyEvent | FindingsEvent | SuspectsEvent | IncidentUpdate | ResetEvent;

export interface IncidentUpdate {
  readonly type: "incident";
  readonly news: IncidentNews;
  /** Its build has newly broken, so a destination that follows only that builder now hears of the incident. */
  readonly isNewBreak?: boolean;
  readonly isStale?: boolean;
  /** The key of a destination that waits for this, whatever it subscribes to. */
  readonly askedAt?: string | undefined;
}

/** How a verdict that moved its lane compares with the lane's past. Breaks are opened and closed by this. */
export interface Assessment {
  /** Without those that are known to be flaky. */
  readonly newlyFailing: readonly string[];
  /** What the last verdict built that is known not to have had these failures. */
  readonly lastGood: readonly Source[] | undefined;
  /** Undefined if the build's steps could not be read. */
  readonly steps: StepChanges | undefined;
  /** Tests that failed before, or flaky ones, can account for the result. */
  readonly isExplainedByTests: boolean;
  /** The numbers of the builds in which the lane's failing tests began to fail. */
  readonly failingSince: ReadonlySet<number>;
  /** The same for only the tests that failed again in this build, and are neither flaky nor in the baseline. */
  readonly failedAgainSince: ReadonlySet<number>;
  /** The lane was red at first contact, and this build fails as the one before it did. */
  readonly continuesUnseenBreak: boolean;
}

export interface StepChanges {
  /** They did not fail when they last ran, and no failing test accounts for them. */
  readonly newlyFailing: readonly string[];
  readonly failed: readonly string[];
  readonly passed: readonly string[];
}

/** A stage's work on one build. It is stored until it is done, so that a restart takes it up. */
export interface Job extends Pick<FindingsEvent, "news" | "isStale"> {
  /** Grows with each job. */
  readonly id: number;
  /** Too many builds were waiting, so it only keeps its place behind its builder's earlier ones. */
  readonly skipsLogs?: boolean | undefined;
  /** The break that the build is put down to, whose suspects are to be read. */
  readonly laneBreak?: Break | undefined;
}

/** Where a stage gives out its events. It does so inside the transaction that changes its own records. */
export type Output<Event> = EventEmitter<{ event: [Event] }>;
