import type { Ledger } from "../incidents/ledger.ts";
import { laneIdOf } from "../model/lane.ts";
import { code, joined, type Line, line, linkedTo, named, painted } from "../model/message.ts";
import type { Mute } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import type { FarmView, FoundBuilder, FoundLane } from "../tracking/farm-view.ts";
import type { Triage } from "../triage/triage.ts";
import { onBranch } from "../wording/builds.ts";
import { wordClaim } from "../wording/incidents.ts";
import { clipped, counted, duration, listed } from "../wording/phrases.ts";
import { isMuted } from "./decide.ts";

/** A test that failed and passed again only once was broken and fixed, which is not flakiness. */
const LEAST_FLIPS = 2;
const MOST_FLAKY = 5;

interface DigestPeriod {
  readonly mutes: readonly Mute[];
  readonly since: number;
  readonly now: number;
  /** There is room for longer lists. */
  readonly isRich: boolean;
}

/** What is still red, what recovered, the flakiest tests and the missing workers. No lines if there is none of that. */
export function wordDigest(
  view: FarmView,
  { triage, ledger }: { triage: Triage; ledger: Ledger },
  { mutes, since, now, isRich }: DigestPeriod,
): Line[] {
  const builders = view.builders().filter(({ follower, item }) => !isMuted(mutes, follower.farm.name, item, now));
  const lanes = builders.flatMap((builder) => view.lanesOf(builder).map((lane) => ({ builder, lane })));
  const red = lanes
    .filter(({ lane }) => isRed(lane.verdict))
    .sort((one, other) => one.lane.streak.since - other.lane.streak.since);
  const recovered = lanes.filter(({ lane }) => !isRed(lane.verdict) && (lane.changedAt ?? 0) >= since);
  const flaky = flakiest(view, triage, builders, since);
  const missing = view.workers().filter(({ item }) => item.isMissing);

  const name = ({ builder, lane }: FoundLane): Line =>
    line`${linkedTo(lane.build.url, [named(view.builderLabel(builder))])}${onBranch(lane.place)}`;
  const claimOn = ({ builder, lane }: FoundLane): Line =>
    wordClaim(
      ledger.openOn({ server: builder.follower.farm.name, ...laneIdOf(lane) }).find(({ claim }) => claim) ?? {},
    );
  const list = <Item>(heading: string, items: readonly Item[], word: (item: Item) => Line): Line[] =>
    items.length > 0 ? [line`${heading}: ${listed(items, word, isRich ? 600 : 270)}`] : [];
  const lists = [
    ...list(
      "Still red",
      red,
      (one) => line`${name(one)} (${joined([duration(now - one.lane.streak.since), claimOn(one)], ", ")})`,
    ),
    ...list("Recovered", recovered, name),
    ...list("Flakiest", flaky, (words) => words),
    ...list("Missing workers", missing, (worker) => [named(view.workerLabel(worker))]),
  ];
  if (lists.length === 0) return [];
  const counts = [
    [painted(red.length > 0 ? "failure" : "success", `${red.length} red`)],
    recovered.length > 0 ? `${recovered.length} recovered` : "",
    missing.length > 0 ? `${counted(missing.length, "worker")} missing` : "",
  ];
  return [line`Digest of the last ${duration(now - since)}: ${joined(counts, ", ")}`, ...lists];
}

function flakiest(view: FarmView, triage: Triage, builders: readonly FoundBuilder[], since: number): Line[] {
  const flips = view.followers().flatMap((follower) => {
    const own = new Map(builders.filter((one) => one.follower === follower).map((one) => [one.item.id, one]));
    const { periods, flakiness } = triage.of(follower).history;
    return periods.flipsSince(since, 1).flatMap((flip) => {
      const builder = own.get(flip.builderId);
      const mark = flakiness.markOf(flip.builderId, flip.name);
      return builder && (flip.count >= LEAST_FLIPS || mark) ? [{ ...flip, builder }] : [];
    });
  });
  return flips
    .sort((one, other) => other.count - one.count)
    .slice(0, MOST_FLAKY)
    .map(
      ({ name, count, builder }) =>
        line`${code(clipped(name, 80))} on ${named(view.builderLabel(builder))} (${count}×)`,
    );
}
