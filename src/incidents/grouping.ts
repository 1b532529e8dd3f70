import type { Break } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import { type Incident, type IncidentChange, isOpen, type Membership, type Signature } from "../model/incident.ts";
import { laneIdOf } from "../model/lane.ts";
import { type BuildInIncident, type BuildNews, eventsOf, infrastructureOf } from "../model/news.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { counted } from "../wording/phrases.ts";
import type { Lane, Ledger } from "./ledger.ts";
import { type Failure, isEmpty, partExplainedBy, signatureOf, without } from "./matching.ts";

/** An incident whose suspects can narrow no further is told once to have spread, at this many builders. */
const WIDE_SPREAD = 5;
/** A slow builder can show a break long after the fast ones have shown its fix. */
const LATEST_JOIN_MS = DAY_MS;

/** A verdict, with what is known of the break that it is put down to. */
export interface Attribution {
  readonly news: BuildNews;
  readonly isStale: boolean;
  readonly laneBreak?: Break | undefined;
  /** All the suspects of that break, if they are known. */
  readonly suspects?: readonly Commit[] | undefined;
  /** The incidents that are fixed elsewhere, and whose fix this build has. */
  readonly hasFixOf?: readonly number[] | undefined;
}

/**
 * Groups the breaks of all lanes, on all servers, into incidents. When one commit breaks linux, mac and bsd, the first
 * opens i7, the others join it and narrow its suspects, and it closes when all three have passed. Of all that, only four
 * changes are worth a line: opened, narrowed or spread, fixed, and closed.
 */
export class Grouping {
  readonly #ledger: Ledger;
  readonly #maxSuspects: () => number;
  readonly #runtime: Runtime;

  constructor(ledger: Ledger, maxSuspects: () => number, runtime: Runtime) {
    this.#ledger = ledger;
    this.#maxSuspects = maxSuspects;
    this.#runtime = runtime;
  }

  /** Moves the incidents of a build's lane, and returns its part in them. */
  take(attribution: Attribution): BuildInIncident | undefined {
    const { news, laneBreak = unexaminedBreak(news) } = attribution;
    const { build, place, passedOver } = news;
    const result = build.end?.result;
    if (!result || !isVerdict(result) || place.isTry || (passedOver && passedOver !== "infrastructure"))
      return undefined;

    const infrastructure = infrastructureOf(news) ?? (result === "exception" ? "an exception" : undefined);
    const left = infrastructure ? [] : this.#leaveFixed(attribution);
    if (infrastructure && !news.flapping) this.#joinInfrastructure(attribution, infrastructure);
    if (laneBreak) this.#join(attribution, laneBreak);

    const open = this.#ledger.openOn(laneOf(news));
    const own = open.filter(({ id }) => this.#membershipIn(id, news)?.number === (laneBreak?.number ?? build.number));
    const ids = [...left, ...(own.length > 0 || left.length > 0 ? own : open).map(({ id }) => id).reverse()];
    const isCleared = ({ revision }: Commit): boolean =>
      own.every(({ suspects }) => suspects.length > 0 && !suspects.includes(revision));
    const cleared =
      own.length > 0 ? (news.blame?.suspects ?? []).filter(isCleared).map(({ revision }) => revision) : [];
    return ids.length > 0 ? { ids, cleared, isClaimed: own.length > 0 && own.every(({ claim }) => claim) } : undefined;
  }

  /** Gives the incident of a break the suspects that were found late. */
  takeSuspects(news: BuildNews, suspects: readonly Commit[]): void {
    for (const incident of this.#ledger.openOn(laneOf(news))) {
      if (incident.suspects.length > 0 || this.#membershipIn(incident.id, news)?.number !== news.build.number) continue;
      const known = { ...incident, commits: suspects, suspects: suspects.map(({ revision }) => revision) };
      this.#tellGrowth(this.#ledger.put(known, "Its suspects became known"), incident, { news, isStale: false });
    }
  }

  /** A member that no longer builds, or whose lane is gone, stops holding its incident open. */
  lapse(lane: Lane, membership: Membership): void {
    const incident = this.#ledger.get(membership.incident);
    if (!incident) return;
    this.#ledger.putMembership(lane, { ...membership, state: "lapsed" });
    this.#afterLeaving({ ...incident, lapsed: (incident.lapsed ?? 0) + 1 }, `${lane.name} has stopped building`);
  }

  #membershipIn(id: number, news: BuildNews): Membership | undefined {
    return this.#ledger.membershipsOf(laneOf(news)).find(({ incident }) => incident === id);
  }

  /** Returns the incidents that the lane has left. */
  #leaveFixed({ news, isStale }: Attribution): number[] {
    const { build, findings, fixes = [] } = news;
    const fixedTests = findings?.tests.fixed?.names ?? [];
    const lane = laneOf(news);
    return this.#ledger.membershipsOf(lane).flatMap((membership) => {
      const incident = membership.state === "failing" ? this.#ledger.get(membership.incident) : undefined;
      if (!incident) return [];
      const signature = without(membership.signature, { tests: membership.isParent ? [] : fixedTests, steps: [] });
      // A test can go on failing in a build that only warns.
      const isGreen = !isRed(build.end?.result ?? "failure") && (!findings || membership.signature.tests.length === 0);
      const isFixed = isGreen || fixes.includes(membership.number) || isEmpty(signature);
      if (!isFixed) {
        if (signature.tests.length < membership.signature.tests.length)
          this.#ledger.putMembership(lane, { ...membership, signature });
        return [];
      }
      this.#ledger.putMembership(lane, { ...membership, state: "fixed" });
      this.#afterLeaving(incident, `${news.name} #${build.number} no longer has it`, news, isStale);
      return [incident.id];
    });
  }

  #afterLeaving(before: Incident, happening: string, build?: BuildNews, isStale = false): void {
    const now = this.#runtime.clock.now();
    const fix = before.fix ?? (before.signature.infrastructure ? undefined : build && withoutDetails(build));
    const failing = before.failing - 1;
    const closes = failing === 0 && before.closedAt === undefined;
    if (fix && !before.fix) this.#runtime.meter?.time("fix", {}, now - before.openedAt);
    const incident = this.#ledger.put(
      { ...before, failing, fix, closedAt: failing === 0 ? now : before.closedAt },
      happening,
    );
    const kind = closes ? "closed" : fix && !before.fix ? "fixed" : "changed";
    this.#ledger.tell(incident, { kind }, { build, isStale });
  }

  #joinInfrastructure(attribution: Attribution, infrastructure: string): void {
    const { news } = attribution;
    const signature = { tests: [], steps: [], infrastructure };
    const incident = this.#ledger
      .open()
      .find((one) => one.signature.infrastructure === infrastructure && one.first.server === news.server);
    if (!incident) this.#open(attribution, { news, signature, suspects: [] }, undefined);
    else if (this.#membershipIn(incident.id, news)?.state !== "failing")
      this.#add(incident, attribution, signature, undefined);
  }

  #join(attribution: Attribution, laneBreak: Break): void {
    const { news, suspects = [], hasFixOf = [] } = attribution;
    const known = this.#ledger
      .membershipsOf(laneOf(news))
      .filter(({ number, state }) => number === laneBreak.number && state !== "lapsed");
    for (const { incident, state } of known)
      if (state === "failing" && hasFixOf.includes(incident)) this.#noteFixFailed(incident, attribution);
    if (known.length > 0) return;

    let signature = signatureOf(news, laneBreak);
    const ofChildren = this.#incidentsOfChildren(news);
    for (const incident of ofChildren) this.#add(incident, attribution, signature, laneBreak);
    if (ofChildren.length > 0) return;

    const since = this.#runtime.clock.now() - LATEST_JOIN_MS;
    const candidates = this.#ledger
      .all()
      .filter((one) => !one.signature.infrastructure && (isOpen(one) || (one.closedAt ?? 0) > since));
    for (const incident of candidates.reverse()) {
      // A lane that has been in an incident and breaks again has another break.
      const part = this.#membershipIn(incident.id, news)
        ? undefined
        : partExplainedBy(incident, { news, signature, suspects });
      if (!part) continue;
      this.#add(incident, attribution, part, laneBreak);
      signature = without(signature, part);
      if (isEmpty(signature)) return;
    }
    this.#open(attribution, { news, signature, suspects }, laneBreak);
  }

  #incidentsOfChildren({ server, findings, place, builderId }: BuildNews): Incident[] {
    const all = (findings?.children ?? []).flatMap((child) =>
      this.#ledger.openOn({ server, builderId: child.builderId, label: place.label }),
    );
    const isMember = ({ id }: Incident): boolean =>
      this.#ledger
        .membershipsOf({ server, builderId, label: place.label })
        .some(({ incident, state }) => incident === id && state === "failing");
    return [...new Map(all.map((one) => [one.id, one])).values()].filter(
      (one) => !one.signature.infrastructure && !isMember(one),
    );
  }

  #open(attribution: Attribution, { news, signature, suspects }: Failure, laneBreak: Break | undefined): void {
    const incident: Incident = {
      id: this.#ledger.nextId(),
      openedAt: news.at,
      first: { ...news, watchers: [] },
      signature,
      commits: suspects,
      suspects: suspects.map(({ revision }) => revision),
      members: 1,
      failing: 1,
      timeline: [],
    };
    this.#ledger.putMembership(laneOf(news), membershipOf(incident, news, signature, laneBreak));
    const opened = this.#ledger.put(incident, `${news.name} #${news.build.number} opened it`);
    this.#ledger.tell(opened, { kind: "changed" }, tellingOf(attribution, laneBreak));
  }

  #add(before: Incident, attribution: Attribution, part: Signature, laneBreak: Break | undefined): void {
    const { news, suspects: own = [] } = attribution;
    const membership = membershipOf(before, news, part, laneBreak);
    // A member that shows only some of the failures cannot clear the culprit of the others.
    const canNarrow = !membership.isParent && !before.isProved && isEmpty(without(before.signature, part));
    const shared = before.suspects.filter((revision) => own.some((commit) => commit.revision === revision));
    const suspects = canNarrow && shared.length > 0 ? shared : before.suspects;
    const members = before.members + (this.#membershipIn(before.id, news) ? 0 : 1);
    this.#ledger.putMembership(laneOf(news), membership);

    const narrowing =
      suspects.length < before.suspects.length ? `, which leaves ${counted(suspects.length, "suspect")}` : "";
    const incident = { ...before, suspects, members, failing: before.failing + 1 };
    this.#tellGrowth(
      this.#ledger.put(incident, `${news.name} #${news.build.number} has it too${narrowing}`),
      before,
      attribution,
      laneBreak,
    );
  }

  #tellGrowth(incident: Incident, before: Incident, attribution: Attribution, laneBreak?: Break): void {
    const kind = incident.hasToldGrowth || incident.fix ? "changed" : growthOf(incident, before, this.#maxSuspects());
    const told = kind === "changed" ? incident : this.#ledger.put({ ...incident, hasToldGrowth: true });
    const isJoining = incident.failing > before.failing;
    this.#ledger.tell(told, { kind }, isJoining ? tellingOf(attribution, laneBreak) : { build: attribution.news });
  }

  /** The fix is not one for this builder, so its break may have had another cause all along. */
  #noteFixFailed(id: number, { news, isStale }: Attribution): void {
    const incident = this.#ledger.get(id);
    if (!incident || incident.hasToldFixFailed) return;
    const reopened = { ...incident, hasToldFixFailed: true, closedAt: undefined } as const;
    const noted = this.#ledger.put(reopened, `${news.name} #${news.build.number} has the fix, and still fails`);
    this.#ledger.tell(noted, { kind: "fix-failed" }, { build: news, isStale });
  }
}

/** Narrowing says more than spreading, so an incident that can still narrow keeps its one line for that. */
function growthOf(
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
function tellingOf(
  { news, isStale }: Attribution,
  laneBreak: Break | undefined,
): { build: BuildNews; isStale: boolean; isNewBreak: boolean } {
  const isNewBreak = !laneBreak || laneBreak.number === news.build.number || news.flapping?.phase === "settled";
  return { build: news, isStale, isNewBreak };
}

function membershipOf(
  { id }: Incident,
  { build, findings }: BuildNews,
  signature: Signature,
  laneBreak: Break | undefined,
): Membership {
  return {
    incident: id,
    number: laneBreak?.number ?? build.number,
    url: build.url,
    tookMs: (build.end?.at ?? build.startedAt) - build.startedAt,
    range: laneBreak?.range,
    signature,
    state: "failing",
    isParent: findings?.children ? true : undefined,
  };
}

/** A lane that turns red while too many builds wait for their logs still opens or joins an incident. */
function unexaminedBreak(news: BuildNews): Break | undefined {
  const isBreak = !news.findings && !news.flapping && !infrastructureOf(news) && news.build.end?.result === "failure";
  return isBreak && eventsOf(news).includes("problem")
    ? { number: news.build.number, kind: "other", tests: [] }
    : undefined;
}

function withoutDetails(news: BuildNews): BuildNews {
  return { ...news, watchers: [], findings: undefined, blame: undefined, previous: undefined };
}

export function laneOf(news: BuildNews): Lane {
  return { server: news.server, name: news.name, ...laneIdOf(news) };
}
