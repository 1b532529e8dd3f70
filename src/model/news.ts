// What there is to tell.

import type { Blame } from "./blame.ts";
import { type EventName, transitionEvents } from "./event.ts";
import type { Build, Change, Id, Source } from "./farm.ts";
import { type Findings, newlyFailing } from "./findings.ts";
import type { IncidentChange, IncidentState } from "./incident.ts";
import type { Lane, PassedOver } from "./lane.ts";
import { isRealFailure } from "./lane.ts";
import type { Message } from "./message.ts";
import type { Callout } from "./people.ts";
import type { Place } from "./place.ts";
import type { Result } from "./result.ts";
import { isRed } from "./result.ts";
import type { CommitRange } from "./revisions.ts";

export type News = FarmNews | IncidentNews | Summary | Digest | Notice;
export type FarmNews = BuildNews | QueueNews | WorkerNews | ServerNews | ChangeNews | StuckNews;

/** Somebody who asked to hear how one queue item ends. */
export interface Watcher {
  /** The key of the destination where they asked. */
  readonly destination: string;
  readonly person: string;
  /** The chat's own name for them. */
  readonly handle: string;
  /** Ties together all that they are told, also when the queue item gives way to another. */
  readonly seriesKey: string;
  readonly hearsStart: boolean;
  readonly hearsSteps: boolean;
}

interface FromServer {
  readonly server: string;
  /** When we learned of it. */
  readonly at: number;
}

interface OfBuilder extends FromServer {
  readonly builderId: Id;
  /** The builder's name, with its server's where that is needed to tell it from another. */
  readonly name: string;
  readonly watchers: readonly Watcher[];
}

/** A build started or, if it has an `end`, finished. */
export interface BuildNews extends OfBuilder {
  readonly type: "build";
  readonly build: Build;
  readonly sources: readonly Source[];
  readonly place: Place;
  /** The lane as this build found it, if the build moved it or has just started. */
  readonly previous?: Previous | undefined;
  readonly passedOver?: PassedOver | undefined;
  /** As in `Lane`. */
  readonly turnedRed?: CommitRange | undefined;
  readonly flapping?: FlappingNews | undefined;
  readonly findings?: Findings | undefined;
  readonly blame?: Blame | undefined;
  /** The breaks that this build has closed, by their numbers. */
  readonly fixes?: readonly number[] | undefined;
  /** Set if it has opened, joined, gone on with or left an incident. */
  readonly incident?: BuildInIncident | undefined;
  /** The revisions that the previous verdict did not have, newest first. Only read for `useRevisions`. */
  readonly revisions?: readonly string[] | undefined;
  readonly callouts?: readonly Callout[] | undefined;
  /** The step that it is running. */
  readonly step?: string;
  /** Others have had their news of it, and this is only for those who watch it. */
  readonly isRepeat?: true;
  /** The build has been told, and this adds the findings that were too slow for that. */
  readonly isFollowUp?: true;
}

export interface BuildInIncident {
  /** The last is the newest of those that its failure belongs to, if it has one. */
  readonly ids: readonly number[];
  /** The revisions among its suspects that other builders have cleared. */
  readonly cleared: readonly string[];
  readonly isClaimed: boolean;
}

export interface IncidentNews extends FromServer {
  readonly type: "incident";
  readonly change: IncidentChange;
  readonly incident: IncidentState;
  /** The build by which the destination knows it: the first of its members that is followed there. */
  readonly first: BuildNews;
  /** The build that brought the change, if one did. */
  readonly build?: BuildNews | undefined;
  readonly callouts?: readonly Callout[] | undefined;
}

/** A build runs far longer than is usual, or a queue item waits although its builder is idle. */
export interface StuckNews extends OfBuilder {
  readonly type: "stuck";
  readonly since: number;
  readonly run?: { readonly build: Build; readonly place: Place; readonly usualMs: number } | undefined;
  readonly queueId: number;
  /** Why, as a clause, if that is known. */
  readonly reason?: string | undefined;
}

/** What broke while a destination was muted or had its quiet hours, and is still red. */
export interface Notice {
  readonly type: "notice";
  readonly at: number;
  readonly message: Message;
}

export interface Previous extends Pick<Lane, "verdict" | "streak" | "head"> {
  readonly number: number;
  readonly cause: string;
  readonly infrastructure?: string | undefined;
}

export type FlappingNews =
  | { readonly phase: "began"; readonly flips: number; readonly within: number }
  | { readonly phase: "continues" }
  | { readonly phase: "settled"; readonly streak: number };

/** A watched queue item ended without a build of its own. */
export interface QueueNews extends OfBuilder {
  readonly type: "queue";
  readonly queueId: number;
  readonly outcome: Result | "collapsed" | "vanished";
}

export interface WorkerNews extends FromServer {
  readonly type: "worker";
  readonly workerId: Id;
  readonly name: string;
  readonly isMissing: boolean;
}

export interface ServerNews extends FromServer {
  readonly type: "server";
  readonly isReachable: boolean;
  readonly downSince: number;
  readonly cause: string;
}

/** A push, a tag or a pull request. */
export interface ChangeNews extends FromServer {
  readonly type: "change";
  readonly count: number;
  /** The newest few, newest first. All are of one kind, on one branch. */
  readonly changes: readonly [Change, ...Change[]];
  /** The authors of all the changes. */
  readonly authors: readonly string[];
}

/** How things stand, at a time that a destination chose. */
export interface Digest {
  readonly type: "digest";
  readonly at: number;
  readonly message: Message;
}

/** Stands for all that a destination missed since a time. */
export interface Summary {
  readonly type: "summary";
  readonly at: number;
  readonly since: number;
  /** As in `Destination`. */
  readonly missed?: readonly EventName[] | undefined;
  readonly message: Message;
}

/** The events that a build gives, by which destinations subscribe to it. */
export function eventsOf(news: BuildNews): EventName[] {
  const { build, previous, flapping } = news;
  const result = build.end?.result;
  if (result === undefined) return ["started"];
  if (result === "retry" || result === "skipped") return ["finished"];
  if (result === "cancelled" || flapping) return ["finished", result];
  const startsRed: EventName[] = isRed(result) && !news.passedOver ? ["problem"] : [];
  const transitions = previous ? transitionEvents(previous.verdict, result) : startsRed;
  const problem: EventName[] = isFirstRealFailure(news) ? ["problem"] : [];
  return [...new Set<EventName>(["finished", result, ...transitions, ...problem, ...foundEvents(news)])];
}

/** The events that only triage can tell. */
export function foundEvents({ build, place, previous, passedOver, flapping, findings }: BuildNews): EventName[] {
  if (!findings || flapping || build.end?.result === "exception" || (passedOver && !place.isTry)) return [];
  const problem: EventName[] = findings.isFirstRealFailure && !previous?.streak.hasNoRealFailure ? ["problem"] : [];
  if (newlyFailing(findings).count > 0) return [...problem, "regression"];
  return findings.breakage === "new" ? [...problem, "breakage"] : problem;
}

/** Whether its lane was red only through exceptions and infrastructure failures, and now the code has failed. */
export function isFirstRealFailure({ build: { end }, previous, findings }: BuildNews): boolean {
  return Boolean(findings?.isFirstRealFailure ?? (end && isRealFailure(end) && previous?.streak.hasNoRealFailure));
}

/** What failed in place of the code, as far as that is known yet. */
export function infrastructureOf({ build, findings }: BuildNews): string | undefined {
  return build.end?.infrastructure ?? findings?.infrastructure;
}
