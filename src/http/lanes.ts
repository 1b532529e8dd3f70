import type { Services } from "../commands/command.ts";
import { DEFAULT_AUDIENCE } from "../model/audience.ts";
import type { Blame } from "../model/blame.ts";
import type { Findings } from "../model/findings.ts";
import type { Lane } from "../model/lane.ts";
import { isMainline } from "../model/place.ts";
import { isRed } from "../model/result.ts";
import { FarmView, type FoundBuilder, type FoundLane } from "../tracking/farm-view.ts";
import { clipped } from "../wording/phrases.ts";
import { commitRowOf, nameOf, rowsOf, wordsFor } from "./rows.ts";
import type { Selection } from "./selection.ts";
import type { BrokenLane, BuilderRow, LaneFindings, LaneRow, Status } from "./status-format.ts";

export const STRIP_LENGTH = 20;

type Stages = Pick<Services, "tracker" | "triage" | "incidents">;

/** The broken lanes come newest break first, and the rest by name. */
export function readLanes(stages: Stages, selection: Selection): Pick<Status, "broken" | "passing" | "noResult"> {
  const { tracker } = stages;
  const view = new FarmView(tracker, DEFAULT_AUDIENCE);
  const runsOf = view.runsByBuilder();
  const [broken, passing, unjudged]: [FoundLane[], FoundLane[], FoundBuilder[]] = [[], [], []];
  for (const builder of view.builders()) {
    const words = (): string[] => wordsFor(builder, tracker.followers.length);
    const lanes = view.lanesOf(builder).sort(mainlineFirst);
    if (lanes.length === 0 && selection.matches(words)) unjudged.push(builder);
    for (const lane of lanes) {
      if (!selection.matches(() => [...words(), lane.place.label, lane.build.end.cause])) continue;
      (isRed(lane.verdict) ? broken : passing).push({ builder, lane });
    }
  }
  broken.sort((one, other) => other.lane.streak.since - one.lane.streak.since);

  const builderRow = (builder: FoundBuilder): BuilderRow => ({
    ...nameOf(builder),
    tags: builder.item.tags,
    building: runsOf(builder).length > 0,
    offline: builder.follower.workers.isOffline(builder.item.id),
  });
  const laneRow = ({ builder, lane }: FoundLane): LaneRow => ({ ...builderRow(builder), ...factsOf(lane) });
  return {
    broken: rowsOf(broken, selection, (found) => ({ ...laneRow(found), ...reasonsOf(found, stages) })),
    passing: rowsOf(passing, selection, laneRow),
    noResult: rowsOf(unjudged, selection, builderRow),
  };
}

function mainlineFirst({ place: one }: Lane, { place: other }: Lane): number {
  return Number(isMainline(other)) - Number(isMainline(one)) || (one.label < other.label ? -1 : 1);
}

function factsOf(lane: Lane): Omit<LaneRow, keyof BuilderRow> {
  const { place, build, verdict, verdicts, streak, changedAt } = lane;
  const isOneColour = verdicts.every((other) => isRed(other) === isRed(verdict));
  return {
    branch: place.label,
    results: verdicts.slice(-STRIP_LENGTH),
    flapping: lane.isFlapping,
    build: { number: build.number, result: verdict, at: new Date(build.end.at), url: build.url },
    since: {
      number: streak.firstNumber,
      at: new Date(streak.since),
      builds: streak.length,
      orEarlier: changedAt === undefined && isOneColour && streak.firstNumber > 1,
    },
  };
}

function reasonsOf(
  { builder: { follower }, lane: { build } }: FoundLane,
  stages: Stages,
): Omit<BrokenLane, keyof LaneRow> {
  const report = stages.triage.of(follower).history.reports.get(build.builderId, build.number);
  const blame = report && stages.incidents.blameOn(follower).stored(build);
  return { cause: build.end.cause, findings: report ? findingsIn(report, blame) : null };
}

function findingsIn({ step, tests, error, excerpt, doubt }: Findings, blame: Blame | undefined): LaneFindings {
  const suspects = (blame?.suspects ?? []).map((one) => commitRowOf({ ...one, subject: clipped(one.subject, 200) }));
  return {
    step: step ? { name: step.name, url: step.url } : null,
    tests,
    excerpt: error?.excerpt ?? excerpt,
    doubt: doubt ?? null,
    suspects: { total: blame?.count ?? 0, rows: suspects },
  };
}
