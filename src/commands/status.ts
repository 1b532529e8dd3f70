import { laneIdOf } from "../model/lane.ts";
import { joined, type Line, line, link, named, painted } from "../model/message.ts";
import { isRed, type Result, type Verdict } from "../model/result.ts";
import { buildName, ending, laneName, onBranch, RESULT_WORDS } from "../wording/builds.ts";
import { wordClaims } from "../wording/incidents.ts";
import { clipped, counted, dotted, duration } from "../wording/phrases.ts";
import { type BuilderStatus, statusesOf, wordLast, wordStatus, wordStreak } from "./builder-status.ts";
import { type Answer, type Context, command } from "./command.ts";
import { caveats } from "./freshness.ts";
import { packed } from "./pager.ts";
import { selectBuilders } from "./targets.ts";

/** Up to this many builders get a line each. */
const FEW = 5;
const selection = { builder: { kind: "builder", isOptional: true } } as const;

/** Answers a question about some builders from what is tracked, the broken ones first. */
async function about(
  context: Context,
  text: string,
  word: (all: BuilderStatus[], now: number) => Line[],
): Promise<Answer> {
  const builders = selectBuilders(context.view, text);
  const notes = await caveats(context, builders);
  if (builders.length === 0) return notes.length > 0 ? notes : [["No builder is followed here."]];
  const statuses = statusesOf(builders, context.view);
  statuses.sort((one, other) => Number(other.redLanes.length > 0) - Number(one.redLanes.length > 0));
  return [...notes, ...word(statuses, context.runtime.clock.now())];
}

export const status = command({
  name: "status",
  summary: "Says what builders are doing and whether they are broken. Takes a name, a glob, a tag or all.",
  isQuery: true,
  parameters: selection,
  run: (context, { builder }) =>
    about(context, builder, (all, now) =>
      all.length <= FEW ? all.map((one) => wordStatus(one, now)) : summariseStatus(all),
    ),
});

function summariseStatus(all: readonly BuilderStatus[]): Line[] {
  const broken = all.filter(({ redLanes }) => redLanes.length > 0);
  const building = all.filter(({ runs }) => runs.length > 0);
  const offline = all.filter(({ isOffline }) => isOffline);
  const passing = all.filter(({ redLanes, hasVerdict }) => hasVerdict && redLanes.length === 0);
  const unjudged = all.filter(({ hasVerdict }) => !hasVerdict);
  const count = (some: readonly BuilderStatus[], state: string): string =>
    some.length > 0 ? `${some.length} ${state}` : "";
  const health = [
    [painted(broken.length > 0 ? "failure" : "success", `${broken.length} broken`)],
    count(passing, "passing"),
    count(unjudged, "with no result"),
  ];
  const activity = joined([count(building, "building"), count(offline, "offline")], ", ");
  const names = (some: readonly BuilderStatus[]): Line[] => some.map(({ label }) => [named(label)]);
  const breaks = broken.flatMap(({ label, redLanes }) =>
    redLanes.map(
      (lane) => line`${laneName(label, lane)} (${clipped(lane.build.end.cause || RESULT_WORDS[lane.verdict], 40)})`,
    ),
  );
  return [
    line`${counted(all.length, "builder")}: ${joined([joined(health, ", "), activity], "; ")}`,
    ...packed("Broken", breaks),
    ...packed(
      "Building",
      building.flatMap(({ label, runs }) => runs.map(({ build }) => buildName(label, build.number))),
    ),
    ...packed("Offline", names(offline)),
    ...packed("Passing", names(passing)),
    ...packed("No result", names(unjudged)),
  ];
}

const WORST_FIRST: readonly Result[] = ["failure", "exception", "warnings", "cancelled", "retry", "skipped", "success"];

export const last = command({
  name: "last",
  summary: "Gives the result of each builder's last build. Takes a name, a glob, a tag or all.",
  isQuery: true,
  parameters: selection,
  run: (context, { builder }) =>
    about(context, builder, (all, now) => {
      if (all.length <= FEW) return all.map((one) => wordLast(one, now));
      const withResult = (result: Result): Line[] =>
        all.flatMap(({ label, item: { last } }) =>
          last?.build.end.result === result
            ? [
                line`${buildName(label, last.build.number)} (${last.place.isTry ? "a try build, " : ""}${duration(now - last.build.end.at)} ago)`,
              ]
            : [],
        );
      const unbuilt = all.filter(({ item }) => !item.last).map(({ label }) => [named(label)]);
      return [
        ...WORST_FIRST.flatMap((result) => packed(`Last build ${RESULT_WORDS[result]}`, withResult(result))),
        ...packed("No finished build", unbuilt),
      ];
    }),
});

const STRIP_LENGTH = 10;
const MARKS: Readonly<Record<Verdict, string>> = { success: "✓", warnings: "~", failure: "✗", exception: "!" };

export const broken = command({
  name: "broken",
  summary:
    "Lists what is red and since when, with the last ten results, oldest first: ✓ success, ~ warnings, ✗ failure, ! exception.",
  isQuery: true,
  parameters: selection,
  run: (context, { builder }) =>
    about(context, builder, (all, now) => {
      const lanes = all.flatMap(({ label, redLanes, follower }) =>
        redLanes.map((lane) => ({ label, lane, server: follower.farm.name })),
      );
      if (lanes.length === 0) return [[`Nothing is broken on ${counted(all.length, "builder")}.`]];
      const lines = lanes
        .sort((one, other) => other.lane.streak.since - one.lane.streak.since)
        .map(({ label, lane, server }) =>
          dotted(
            line`${named(label)}${onBranch(lane.place)} ${strip(lane.verdicts)} broken ${wordStreak(lane, now)}`,
            line`#${lane.build.number} ${ending(lane.build.end)}`,
            wordClaims(context.incidents.ledger.openOn({ server, ...laneIdOf(lane) })),
            [link(lane.build.url)],
          ),
        );
      const count = all.filter(({ redLanes }) => redLanes.length > 0).length;
      return lines.length < FEW
        ? lines
        : [[`${count} of ${counted(all.length, "builder")} broken, the latest first:`], ...lines];
    }),
});

/** One span for each run of a colour, which keeps a chat's colour codes few. */
function strip(verdicts: readonly Verdict[]): Line {
  const runs: Verdict[][] = [];
  for (const verdict of verdicts.slice(-STRIP_LENGTH)) {
    const run = runs.at(-1);
    if (run && run.some(isRed) === isRed(verdict)) run.push(verdict);
    else runs.push([verdict]);
  }
  return runs.map((run) =>
    painted(run.some(isRed) ? "failure" : "success", run.map((verdict) => MARKS[verdict]).join("")),
  );
}
