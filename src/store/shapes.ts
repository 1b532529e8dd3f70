// The shapes of stored records, against which they are checked when they are read. To change one takes a migration.

import { z } from "zod";
import { EVENT_NAMES } from "../model/event.ts";
import type { Span } from "../model/message.ts";
import { CONTACT_METHODS } from "../model/people.ts";
import { VERDICTS } from "../model/result.ts";
import { GAPS } from "../model/revisions.ts";

const text = z.string();
const number = z.number();
const flag = z.boolean();
const marked = z.literal(true).optional();
const id = z.union([number, text]);
const texts = z.array(text);
const verdict = z.enum(VERDICTS);
const result = z.enum([...VERDICTS, "skipped", "retry", "cancelled"]);
const events = z.array(z.enum(EVENT_NAMES));

const end = z.object({ at: number, result, cause: text });
const build = z.object({
  id,
  builderId: id,
  number,
  queueId: number,
  url: text,
  startedAt: number,
  end: end.optional(),
  properties: z.record(text, text).optional(),
});
const finishedBuild = build.extend({ end });
const where = { codebase: text, project: text, repository: text };
const sources = z.array(z.object({ ...where, branch: text, revision: text, hasPatch: flag }));
const origin = z.object({ sources, isScheduled: flag });
const range = z.object({ after: sources, through: sources }).optional();
const place = z.object({ label: text, branches: texts, isTry: flag });
const laneId = { builderId: id, label: text };
const standing = { verdict, streak: z.object({ length: number, firstNumber: number, since: number }), head: sources };
const commit = z.object({ revision: text, branch: text, author: text, subject: text, at: number });
const link = z.object({ name: text, url: text });
const watchers = z.array(
  z.object({ destination: text, person: text, handle: text, seriesKey: text, hearsStart: flag, hearsSteps: flag }),
);
const laneBreak = z.object({ number, kind: z.enum(["tests", "breakage", "other"]), range, tests: texts });

const findings = z.object({
  step: link.optional(),
  links: z.array(link),
  hasTests: flag,
  tests: z.record(text, z.object({ count: number, names: texts })),
  error: z.object({ kind: z.enum(["compile", "link", "timeout"]), excerpt: texts }).optional(),
  excerpt: texts,
  owners: texts.optional(),
});
const basis = z.object({
  after: texts,
  through: texts,
  gap: z.enum(GAPS).optional(),
  known: z.array(commit).optional(),
});
const blame = z.object({ count: number, suspects: z.array(commit), since: number.optional(), basis: basis.optional() });
const reference = z.object({ number, head: sources });
const passes = z.array(reference.extend({ steps: texts }));

const flapping = z.discriminatedUnion("phase", [
  z.object({ phase: z.literal("began"), flips: number, within: number }),
  z.object({ phase: z.literal("continues") }),
  z.object({ phase: z.literal("settled"), streak: number }),
]);
const why = z.enum(["suspect", "fixed", "owner"]);
const callout = z.object({ destination: text, name: text, handle: text, isPrivate: flag, why });

const ofServer = z.object({ server: text, at: number });
const ofBuilder = ofServer.extend({ builderId: id, name: text, watchers });
const buildNews = ofBuilder.extend({
  type: z.literal("build"),
  build,
  sources,
  place,
  previous: z.object({ ...standing, number, cause: text }).optional(),
  turnedRed: range,
  flapping: flapping.optional(),
  findings: findings.optional(),
  blame: blame.optional(),
  revisions: texts.optional(),
  callouts: z.array(callout).optional(),
});
const change = z.object({
  ...where,
  id,
  kind: z.enum(["commit", "tag", "pull-request"]),
  url: text,
  commit,
});
const span = z.custom<Span>((value) => typeof (Object(value).text ?? value) === "string");
const message = z.object({ lines: z.array(z.array(span)) });
const probes = z.record(text, z.enum(["good", "bad", "untestable"]));
const signature = z.object({ tests: texts, steps: z.array(z.object({ name: text })) });
const state = z.enum(["failing", "fixed", "lapsed"]);
const membership = z.object({ incident: number, number, build, range, revisions: texts, signature, state });
const memberLane = z.object({ ...laneId, server: text, name: text });
const spread = { id: number, openedAt: number, members: number, failing: number };
const bisectOutcome = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("proved"), culprit: commit, parent: text }),
  z.object({ kind: z.literal("undecided"), left: texts, isOutOfBuilds: flag }),
  z.object({ kind: z.literal("contradiction") }),
  z.object({ kind: z.literal("failed"), cause: text }),
]);
const incidentChange = z.union([
  z.object({ kind: z.enum(["opened", "spread", "narrowed", "fixed", "fix-failed", "closed", "reminder", "changed"]) }),
  z.object({ kind: z.literal("bisecting"), builder: text, mostBuilds: number, isDryRun: flag }),
  z.object({ kind: z.literal("bisected"), builder: text, builds: number, outcome: bisectOutcome }),
]);

const news = z.discriminatedUnion("type", [
  ofServer.extend({
    type: z.literal("incident"),
    change: incidentChange,
    incident: z.object({ ...spread, suspectCount: number, suspects: z.array(commit), isProved: flag }),
    first: buildNews,
    build: buildNews.optional(),
    callouts: z.array(callout).optional(),
  }),
  ofBuilder.extend({ type: z.literal("stuck"), since: number, queueId: number }),
  z.object({ type: z.literal("notice"), at: number, message }),
  buildNews,
  ofBuilder.extend({
    type: z.literal("queue"),
    queueId: number,
    outcome: z.enum([...result.options, "collapsed", "vanished"]),
  }),
  ofServer.extend({ type: z.literal("worker"), workerId: id, name: text, isMissing: flag }),
  ofServer.extend({ type: z.literal("server"), isReachable: flag, downSince: number, cause: text }),
  ofServer.extend({ type: z.literal("change"), count: number, changes: z.tuple([change], change), authors: texts }),
  z.object({ type: z.literal("digest"), at: number, message }),
  z.object({ type: z.literal("summary"), at: number, since: number, message }),
]);

export const SHAPES = {
  cursor: z.object({ cursor: z.unknown() }),
  contact: z.object({ madeAt: number.optional(), toldDownSince: number.optional() }),
  builder: z.object({
    id,
    name: text,
    tags: texts,
    isConfigured: flag,
    isVirtual: flag,
    hasHistory: flag,
    last: z.object({ build: finishedBuild, origin, place }).optional(),
  }),
  lane: z.object({
    ...standing,
    place,
    build: finishedBuild,
    verdicts: z.array(verdict),
    pastRevisions: texts,
    turnedRed: range,
    isFlapping: flag,
  }),
  run: z.object({ build, origin }),
  worker: z.object({
    id,
    name: text,
    builderIds: z.array(id),
    isConfigured: flag,
    isConnected: flag,
    isPaused: flag,
    isMissing: flag,
    wasEverConnected: flag,
  }),
  watch: z.object({ queueId: number, builderId: id, watchers }),
  job: z.object({
    id: number,
    news: buildNews,
    isStale: flag,
    skipsLogs: flag.optional(),
    laneBreak: laneBreak.optional(),
  }),
  laneState: z.object({
    ...laneId,
    tested: reference.optional(),
    stepHistory: z.object({ failing: texts, passes, sound: reference.optional() }).optional(),
    isBreakage: flag,
    hasFailures: flag,
    steps: texts,
    silentGreens: number,
  }),
  flakyMark: z.object({
    builderId: id,
    name: text,
    evidence: text,
    at: number,
    until: number.optional(),
    isLifted: marked,
  }),
  period: z.object({ period: number }),
  findings,
  laneBreaks: z.object({ ...laneId, open: z.array(laneBreak) }),
  blame,
  incident: z.object({
    ...spread,
    first: buildNews,
    signature,
    commits: z.array(commit),
    suspects: texts,
    fix: buildNews.optional(),
    fixedAt: texts.optional(),
    timeline: z.array(z.object({ at: number, text })),
  }),
  memberships: memberLane.extend({ all: z.array(membership) }),
  bisection: z.object({
    incident: number,
    member: memberLane.extend(membership.shape),
    commits: z.array(commit),
    results: probes,
    retried: texts,
    builds: number,
    mostBuilds: number,
    requester: text,
  }),
  counters: z.object({ lastIncident: number }),
  incidentDeliveries: z.object({
    id: number,
    hearers: z.record(text, number),
    firsts: z.array(buildNews),
    called: z.array(callout),
    reminded: texts,
  }),
  queueItem: z.object({ queueId: number, at: number }),
  destination: z.object({
    key: text,
    chat: text,
    address: text,
    events,
    scopes: z.array(z.object({ pattern: text, events })).optional(),
    mutes: z.array(z.object({ pattern: text.optional(), until: number.optional(), by: text, reason: text })),
    missed: events.optional(),
    unconfirmed: z.object({ ids: z.array(number), at: number }).optional(),
  }),
  outboxEntry: z.object({ id: number, news, waiting: texts, merged: texts.optional() }),
  preference: z.object({ name: text, ways: z.array(z.enum(CONTACT_METHODS)) }),
  note: z.object({ key: text, value: text }),
};
