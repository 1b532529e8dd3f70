import type { Commit } from "../model/farm.ts";
import { type Incident, isOpen, type Member, type Membership, type Signature } from "../model/incident.ts";
import { type BuildInIncident, type BuildNews, infrastructureOf } from "../model/news.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { counted } from "../wording/phrases.ts";
import type { Lane, Ledger } from "./ledger.ts";
import { isEmpty, partExplainedBy, signatureOf, without } from "./matching.ts";
import {
  type Attribution,
  brokeDespite,
  fixingRevisions,
  growthOf,
  laneOf,
  membershipOf,
  tellingOf,
  unexaminedBreak,
  withoutDetails,
} from "./members.ts";

/** A slow builder can show a break long after the fast ones have shown its fix. */
const LATEST_JOIN_MS = DAY_MS;
/** Each of these costs a look at all members. */
const MOST_FIXES_KEPT = 20;

interface Split {
  readonly rest: Incident;
  readonly others: readonly { readonly member: Member; readonly news: BuildNews }[];
}

interface Setup {
  maxSuspects(): number;
  /** The build with which a member joined, with its stored findings and blame. Undefined if its lane is gone. */
  newsOf(member: Member): BuildNews | undefined;
}

/**
 * Groups the breaks of all lanes, on all servers, into incidents. When one commit breaks linux, mac and bsd, the first
 * opens i7, the others join it and narrow its suspects, and it closes when all three have passed. Of all that, only four
 * changes are worth a line: opened, narrowed or spread, fixed, and closed.
 */
export class Grouping {
  readonly #ledger: Ledger;
  readonly #setup: Setup;
  readonly #runtime: Runtime;

  constructor(ledger: Ledger, setup: Setup, runtime: Runtime) {
    this.#ledger = ledger;
    this.#setup = setup;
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
    if (infrastructure && !news.flapping)
      this.#joinInfrastructure({ news, isStale: attribution.isStale }, infrastructure);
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
      if (!incident || build.number < membership.number) return [];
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
      const fixedAt = incident.signature.infrastructure ? [] : fixingRevisions(membership, news);
      const { rest, others } = this.#splitAt(incident, fixedAt);
      this.#afterLeaving(rest, `${news.name} #${build.number} no longer has it`, news, isStale);
      for (const { news: own, member } of others) {
        const laneBreak = { number: own.build.number, range: member.range };
        this.#place({ news: own, isStale, laneBreak, suspects: own.blame?.suspects }, member.signature, incident.id);
      }
      return [incident.id];
    });
  }

  /** Takes out the members that these revisions show to have another cause. Triggered builds come before their parents. */
  #splitAt(incident: Incident, revisions: readonly string[]): Split {
    const known = incident.fixedAt ?? [];
    const fresh = revisions.filter((revision) => !known.includes(revision));
    if (fresh.length === 0 || known.length >= MOST_FIXES_KEPT) return { rest: incident, others: [] };

    const members = incident.failing > 1 ? (this.#ledger.members().get(incident.id) ?? []) : [];
    const others = members
      .filter((member) => brokeDespite(member, fresh))
      .sort((one, other) => Number(one.isParent ?? false) - Number(other.isParent ?? false))
      .flatMap((member) => {
        const news = this.#setup.newsOf(member);
        return news ? [{ member, news }] : [];
      });
    let rest: Incident = { ...incident, fixedAt: [...known, ...fresh] };
    for (const { member } of others) {
      this.#ledger.removeMembership(member);
      const smaller = { ...rest, members: rest.members - 1, failing: rest.failing - 1 };
      rest = this.#ledger.put(smaller, `${member.name} #${member.number} failed with the fix, so it has another cause`);
    }
    return { rest, others };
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
    if (!incident) this.#open(attribution, signature);
    else if (this.#membershipIn(incident.id, news)?.state !== "failing") this.#add(incident, attribution, signature);
  }

  #join(attribution: Attribution, laneBreak: NonNullable<Attribution["laneBreak"]>): void {
    const { news, hasFixOf = [] } = attribution;
    const known = this.#ledger
      .membershipsOf(laneOf(news))
      .filter(({ number, state }) => number === laneBreak.number && state !== "lapsed");
    for (const { incident, state } of known)
      if (state === "failing" && hasFixOf.includes(incident)) this.#noteFixFailed(incident, attribution);
    if (known.length === 0) this.#place({ ...attribution, laneBreak }, signatureOf(news, laneBreak));
  }

  /** Gives each part of a failure to the incident that accounts for it, and opens one for the rest. */
  #place(attribution: Attribution, whole: Signature, exceptId?: number): void {
    const { news, suspects = [] } = attribution;
    let signature = whole;
    const ofChildren = this.#incidentsOfChildren(news);
    for (const incident of ofChildren) this.#add(incident, attribution, signature);
    if (ofChildren.length > 0) return;

    const since = this.#runtime.clock.now() - LATEST_JOIN_MS;
    const candidates = this.#ledger
      .all()
      .filter(
        (one) => one.id !== exceptId && !one.signature.infrastructure && (isOpen(one) || (one.closedAt ?? 0) > since),
      );
    for (const incident of candidates.reverse()) {
      // A lane that has been in an incident and breaks again has another break.
      const part = partExplainedBy(incident, { news, signature, suspects });
      if (!part || this.#membershipIn(incident.id, news)) continue;
      this.#add(incident, attribution, part);
      signature = without(signature, part);
      if (isEmpty(signature)) return;
    }
    this.#open(attribution, signature);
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

  #open(attribution: Attribution, signature: Signature): void {
    const { news, suspects = [] } = attribution;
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
    this.#ledger.putMembership(laneOf(news), membershipOf(incident.id, attribution, signature));
    const opened = this.#ledger.put(incident, `${news.name} #${news.build.number} opened it`);
    this.#ledger.tell(opened, { kind: "changed" }, tellingOf(attribution));
  }

  #add(before: Incident, attribution: Attribution, part: Signature): void {
    const { news, suspects: own = [] } = attribution;
    const membership = membershipOf(before.id, attribution, part);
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
    );
  }

  #tellGrowth(incident: Incident, before: Incident, attribution: Attribution): void {
    const kind =
      incident.hasToldGrowth || incident.fix ? "changed" : growthOf(incident, before, this.#setup.maxSuspects());
    const told = kind === "changed" ? incident : this.#ledger.put({ ...incident, hasToldGrowth: true });
    const isJoining = incident.failing > before.failing;
    this.#ledger.tell(told, { kind }, isJoining ? tellingOf(attribution) : { build: attribution.news });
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
