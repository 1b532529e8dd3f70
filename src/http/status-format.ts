// Version 1 of the JSON API, from which the page is made too. Fields may be added, but none removed or changed.

import type { DeliveryOutcome } from "../model/delivery.ts";
import type { EventName } from "../model/event.ts";
import type { Findings } from "../model/findings.ts";
import type { Membership, Probe } from "../model/incident.ts";
import type { Result, Verdict } from "../model/result.ts";

export interface Status {
  readonly version: 1;
  readonly at: Date;
  readonly filter: string;
  readonly incidents: Rows<IncidentRow>;
  readonly broken: Rows<BrokenLane>;
  readonly passing: Rows<LaneRow>;
  readonly noResult: Rows<BuilderRow>;
  readonly flaky: Rows<FlakyRow>;
  readonly mutes: Rows<MuteRow>;
  readonly announcements: Rows<AnnouncementRow>;
  readonly bot: BotStatus;
}

export interface Rows<Row> {
  /** Of those that match the filter, before the limit. */
  readonly total: number;
  readonly rows: readonly Row[];
}

export interface BuilderName {
  readonly server: string;
  readonly builder: string;
}

export interface BuilderRow extends BuilderName {
  readonly tags: readonly string[];
  readonly building: boolean;
  readonly offline: boolean;
}

export interface LaneRow extends BuilderRow {
  readonly branch: string;
  /** Oldest first. */
  readonly results: readonly Verdict[];
  readonly flapping: boolean;
  readonly build: { readonly number: number; readonly result: Verdict; readonly at: Date; readonly url: string };
  /** The first of the builds in a row that are all red, or all green. */
  readonly since: { readonly number: number; readonly at: Date; readonly builds: number; readonly orEarlier: boolean };
}

export interface BrokenLane extends LaneRow {
  readonly cause: string;
  /** Null until the build has been looked into. */
  readonly findings: LaneFindings | null;
}

export interface LaneFindings {
  readonly step: { readonly name: string; readonly url: string } | null;
  readonly tests: Findings["tests"];
  readonly excerpt: readonly string[];
  readonly doubt: string | null;
  readonly suspects: Rows<CommitRow>;
}

export interface CommitRow {
  readonly revision: string;
  readonly author: string;
  readonly subject: string;
}

export interface IncidentRow {
  /** Such as "i7". */
  readonly id: string;
  readonly openedAt: Date;
  readonly closedAt: Date | null;
  readonly branch: string;
  /** What fails, as a phrase. */
  readonly failure: string;
  readonly first: BuilderName & { readonly number: number; readonly url: string };
  readonly builders: number;
  readonly failing: number;
  readonly suspects: Rows<CommitRow>;
  readonly proved: boolean;
  readonly fixedBy: readonly string[];
  readonly claim: { readonly by: string; readonly note: string; readonly at: Date } | null;
}

export interface IncidentDetails extends IncidentRow {
  readonly at: Date;
  readonly members: Rows<
    BuilderName & { readonly state: Membership["state"]; readonly number: number; readonly url: string }
  >;
  /** Newest first, ending in the last that passed. */
  readonly commits: readonly GridRow[];
  readonly timeline: readonly { readonly at: Date; readonly text: string }[];
}

export interface GridRow extends CommitRow {
  readonly suspect: boolean;
  /** What each of `members.rows` showed of the failure at this very commit. Null where it did not build it. */
  readonly results: readonly (Probe | null)[];
}

export interface FlakyRow extends BuilderName {
  readonly test: string;
  readonly evidence: string;
  readonly until: Date | null;
}

export interface MuteRow {
  readonly destination: string;
  /** Null for everything. */
  readonly builders: string | null;
  readonly by: string;
  readonly reason: string;
  readonly until: Date | null;
  /** Set if it also ends once none of its builders is red. */
  readonly untilFixed?: true | undefined;
}

export interface AnnouncementRow extends BuilderName {
  readonly number: number;
  readonly result: Result;
  readonly at: Date;
  readonly events: readonly EventName[];
  readonly fates: readonly OutcomeRow[];
}

export interface OutcomeRow {
  readonly fate: DeliveryOutcome | "waiting";
  /** Empty for what was told. */
  readonly why: string;
  readonly destinations: readonly string[];
}

interface Link {
  readonly name: string;
  readonly trouble: string | null;
}

export interface BotStatus {
  readonly version: string;
  readonly ready: boolean;
  readonly startedAt: Date;
  readonly servers: readonly (Link & { readonly live: boolean; readonly readAt: Date | null })[];
  readonly chats: readonly (Link & { readonly waiting: number; readonly waitingSince: Date | null })[];
  readonly databaseTrouble: string | null;
}
