import { isFinished } from "../model/farm.ts";
import type { Findings, TestChange } from "../model/findings.ts";
import type { Incident } from "../model/incident.ts";
import { laneIdOf } from "../model/lane.ts";
import { code, joined, type Line, line, link, named } from "../model/message.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { revisionsOf } from "../model/revisions.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import type { Follower } from "../tracking/follower.ts";
import { looksLikeTests } from "../triage/gather.ts";
import { buildName, ending, tryMark, whatWasBuilt } from "../wording/builds.ts";
import { wordInfrastructure, wordSample } from "../wording/findings.ts";
import { wordClaims } from "../wording/incidents.ts";
import { clipped, dotted, fitted, listed } from "../wording/phrases.ts";
import { wordLack } from "./abilities.ts";
import { redAmong, wordStreak } from "./builder-status.ts";
import { buildNumbered, type ChosenBuild } from "./builds.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { caveats, current } from "./freshness.ts";
import { buildersIn, incidentNamed } from "./incident-targets.ts";
import { wordIncidentStanding } from "./incidents.ts";
import { findOneBuilder } from "./targets.ts";
import { wordSuspects } from "./word-suspects.ts";

const LONGEST_WAIT_MS = 30 * SECOND_MS;

export const why = command({
  name: "why",
  summary:
    "Says what failed in a build, since when and through which commits. By default, the one that a builder is red with. Also takes an incident.",
  isQuery: true,
  filler: "build",
  parameters: { builder: { kind: "builder" }, number: { kind: "number", isOptional: true } },
  async run(context, given) {
    const { view, runtime } = context;
    const incident = incidentNamed(context, given.builder);
    if (incident) return wordIncident(context, incident);

    const builder = findOneBuilder(view, given.builder);
    const notes = await caveats(context, [builder]);
    const news = await buildNumbered(view, builder, Number(given.number) || usualNumber(context, builder));
    const found = await within(runtime.clock, LONGEST_WAIT_MS, lookInto(context, builder.follower, news));
    const heading = wordHeading(context, builder, news);
    if (!found) return [...notes, heading, ["I am still reading its logs. Ask again in a while."]];
    if (!found.findings) return [...notes, heading];
    const doubt = builder.follower.farm.server.logs ? found.findings.doubt : wordLack(builder.follower, "logs");
    return [...notes, heading, ...wordFindings({ ...found.findings, doubt }, found)];
  },
});

function wordIncident(context: Context, incident: Incident): Line[] {
  const { first } = incident;
  const { suspectCount: count, suspects } = context.incidents.ledger.stateOf(incident);
  const basis = first.blame?.basis;
  const cleared = (basis?.cleared ?? 0) + incident.commits.length - count;
  const blame = count > 0 ? { count, suspects, basis: basis && { ...basis, gap: undefined, cleared } } : first.blame;
  const { build, findings } = first;
  const builders = buildersIn(context, incident).map((builder) => context.view.builderLabel(builder));
  return [
    wordIncidentStanding(context, incident),
    ...(findings && isFinished(build) ? wordFindings(findings, { ...first, build, blame }) : []),
    line`Builders: ${listed(builders, (name) => [named(name)], 280)}`,
  ];
}

function usualNumber({ view }: Context, builder: FoundBuilder): number {
  const build = redAmong(view.lanesOf(builder))[0]?.build ?? current(builder).item.last?.build;
  if (build) return build.number;
  throw new CommandError(`${view.builderLabel(builder)} has no finished build.`);
}

/** Adds a build's findings and blame. Its logs are read only if triage has not done that. */
async function lookInto({ triage, incidents }: Context, follower: Follower, news: ChosenBuild): Promise<ChosenBuild> {
  const { builderId, build } = news;
  const analyser = triage.of(follower);
  const { reports } = analyser.history;
  if (!reports.get(builderId, build.number)) await analyser.jobs.idle(builderId);
  const report = reports.get(builderId, build.number);
  if (!report && (!isVerdict(build.end.result) || (build.end.result === "success" && !build.end.infrastructure)))
    return news;
  const wasUnread = !report || (report.doubt !== undefined && !report.hasTests && !report.error);
  const found = { ...news, findings: wasUnread ? await analyser.inspect(news) : report };
  return { ...found, blame: await incidents.blameOn(follower).current(found, report !== undefined) };
}

function wordHeading({ runtime, incidents }: Context, { follower }: FoundBuilder, news: ChosenBuild): Line {
  const { name, build, place, sources } = news;
  const lane = follower.farm.lanes.get(laneIdOf(news));
  const isInStreak = lane && isRed(lane.verdict) && isRed(build.end.result) && build.number >= lane.streak.firstNumber;
  return dotted(
    line`${buildName(name, build.number)} ${ending(build.end)}`,
    isInStreak && !place.isTry ? line`broken ${wordStreak(lane, runtime.clock.now())}` : "",
    isInStreak ? wordClaims(incidents.ledger.openOn({ server: news.server, ...laneIdOf(news) })) : "",
    joined([whatWasBuilt(place, revisionsOf(sources), sources), tryMark(place)], " "),
    [link(build.url)],
  );
}

function wordFindings(findings: Findings, { place, build, blame }: ChosenBuild): Line[] {
  const { step, tests, error, excerpt, doubt, links, stillSince } = findings;
  const titles: Readonly<Record<TestChange, string>> = {
    regressed: "regressed",
    new: "new",
    still: `still failing since #${stillSince ?? "before"}`,
    known: place.isTry ? "already failing at the base" : "in the baseline",
    flaky: "flaky",
    fixed: "fixed",
    newPass: "newly passing",
    vanished: "vanished",
  };
  const kinds = (wanted: readonly TestChange[], mostBytes: number): Line =>
    joined(
      wanted.map((kind) => {
        const sample = tests[kind];
        return sample ? line`${sample.count} ${titles[kind]} (${wordSample(sample, 5, mostBytes)})` : "";
      }),
      "; ",
    );
  const { infrastructure, children } = findings;
  const lacksTests = isRed(build.end.result) && !findings.hasTests && !doubt && !error && !children;
  const otherwise = infrastructure
    ? line`${wordInfrastructure(infrastructure)}, so nobody is blamed`
    : lacksTests && looksLikeTests(step?.name ?? "test")
      ? "I found no test results"
      : "";
  const where = children ? line` in ${listed(children, ({ name }) => [named(name)], 100)}` : "";
  const verb = build.end.result === "warnings" && !infrastructure ? "gave the warning" : "failed";
  // A compiler's further lines quote the source and point into it, which only makes sense one above the other.
  const printed = (error?.excerpt ?? excerpt).filter((text) => !/^\s*(?:\d+\s*)?\||^[\s~^]*$/.test(text));
  return [
    fitted(120, (roomBytes) => {
      const fresh = kinds(["regressed", "new"], roomBytes);
      const failing = joined([fresh, kinds(["still", "flaky", "known"], Math.min(roomBytes, 70))], "; ");
      const what = failing.length > 0 && !infrastructure ? failing : otherwise;
      const isBare = what.length === 0 || children !== undefined;
      return joined(
        [step ? line`Step ${code(clipped(step.name, 60))}${isBare ? ` ${verb}` : ""}${where}` : "", what],
        ": ",
      );
    }),
    joined(
      printed.map((text) => code(clipped(text.trim(), 110))),
      " | ",
    ),
    blame ? wordSuspects(blame) : [],
    doubt ? [`Results may be missing: ${clipped(doubt, 250)}`] : [],
    dotted(...links.slice(0, 3).map(({ name, url }) => line`${clipped(name, 30)}: ${link(url)}`)),
    kinds(["fixed", "newPass", "vanished"], 70),
  ].filter((words) => words.length > 0);
}
