import { caseKey } from "../model/cases.ts";
import { type Blame, type Findings, newlyFailing, type TestChange } from "../model/findings.ts";
import { code, joined, type Line, line, link } from "../model/message.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import { blameFor } from "../triage/blame.ts";
import type { BuildAnalyser } from "../triage/build-analyser.ts";
import { buildName, ending, revisionsOf, whatWasBuilt } from "../wording/builds.ts";
import { wordSample, wordSuspect } from "../wording/findings.ts";
import { clipped, counted, dotted, fitted, listed } from "../wording/phrases.ts";
import { wordStreak } from "./builder-status.ts";
import { buildNumbered, type ChosenBuild } from "./builds.ts";
import { CommandError, type Context, command } from "./command.ts";
import { caveats, current } from "./freshness.ts";
import { findOneBuilder } from "./targets.ts";

const LONGEST_WAIT_MS = 30 * SECOND_MS;

export const why = command({
  name: "why",
  summary:
    "Says what failed in a build, since when and through which commits. By default, the one that a builder is red with.",
  isQuery: true,
  filler: "build",
  parameters: { builder: { kind: "builder" }, number: { kind: "number", isOptional: true } },
  async run(context, given) {
    const { view, triage, runtime } = context;
    const builder = findOneBuilder(view, given.builder);
    const notes = await caveats(context, [builder]);
    const news = await buildNumbered(view, builder, Number(given.number) || usualNumber(context, builder));
    const analyser = triage.of(builder.follower);
    const findings = await within(runtime.clock, LONGEST_WAIT_MS, findingsOn(analyser, news));
    const heading = wordHeading(context, builder, news);
    if (!findings) return [...notes, heading, ["I am still reading its logs. Ask again in a while."]];
    return [...notes, heading, ...(findings === "none" ? [] : wordFindings(findings, news))];
  },
});

function usualNumber({ view }: Context, builder: FoundBuilder): number {
  const build = view.lanesOf(builder).find(({ verdict }) => isRed(verdict))?.build ?? current(builder).item.last?.build;
  if (build) return build.number;
  throw new CommandError(`${view.builderLabel(builder)} has no finished build.`);
}

async function findingsOn(analyser: BuildAnalyser, news: ChosenBuild): Promise<Findings | "none"> {
  const { builderId, build, place } = news;
  const { records } = analyser.scene;
  if (!records.archive.reportOn(builderId, build.number)) await analyser.settled(builderId);
  const report = records.archive.reportOn(builderId, build.number);
  if (!report) return isVerdict(build.end.result) && build.end.result !== "success" ? analyser.inspect(news) : "none";
  const wasUnread = report.doubt !== undefined && !report.hasTests && !report.error;
  if (wasUnread) return { ...(await analyser.inspect(news)), blame: report.blame };

  // Other builders may have narrowed the suspects down since.
  const lane = { builderId, label: place.label };
  const range = records.cases.get(caseKey(lane))?.breaks.find(({ number }) => number === build.number)?.range;
  const fresh = newlyFailing(report);
  const canNarrow = range && (report.blame?.count ?? 0) > 1 && fresh.count > 0 && fresh.count === fresh.names.length;
  return {
    ...report,
    blame: (canNarrow && (await blameFor(analyser.scene, lane, range, fresh.names))) || report.blame,
  };
}

function wordHeading({ runtime }: Context, { follower }: FoundBuilder, news: ChosenBuild): Line {
  const { name, build, place, sources } = news;
  const lane = follower.farm.lanes.of(build.builderId).find((one) => one.place.label === place.label);
  const isInStreak = lane && isRed(lane.verdict) && isRed(build.end.result) && build.number >= lane.streak.firstNumber;
  return dotted(
    line`${buildName(name, build.number)} ${ending(build.end)}`,
    isInStreak && !place.isTry ? line`broken ${wordStreak(lane, runtime.clock.now())}` : "",
    whatWasBuilt(place, revisionsOf(sources), sources),
    [link(build.url)],
  );
}

function wordFindings(findings: Findings, { place, build }: ChosenBuild): Line[] {
  const { step, tests, error, excerpt, doubt, blame, links, stillSince } = findings;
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
  const noTests = isRed(build.end.result) && !findings.hasTests && !doubt ? "I found no test results" : "";
  const printed = error?.excerpt ?? excerpt;
  return [
    fitted(120, (roomBytes) => {
      const fresh = kinds(["regressed", "new"], roomBytes);
      const failing = joined([fresh, kinds(["still", "flaky", "known"], Math.min(roomBytes, 70))], "; ");
      return joined(
        [step ? line`Step ${code(clipped(step.name, 60))}` : "", failing.length > 0 ? failing : noTests],
        ": ",
      );
    }),
    joined(
      printed.map((text) => code(clipped(text.trim(), 110))),
      " | ",
    ),
    blame ? wordSuspects(blame) : [],
    dotted(...links.slice(0, 3).map(({ name, url }) => line`${clipped(name, 30)}: ${link(url)}`)),
    doubt ? [`Results may be missing: ${clipped(doubt, 250)}`] : [],
    kinds(["fixed", "newPass", "vanished"], 70),
  ].filter((words) => words.length > 0);
}

function wordSuspects({ count, suspects, since }: Blame): Line {
  const earlier = since === undefined ? "" : `, from #${since}`;
  if (suspects.length === 0) return [`Suspects${earlier}: ${counted(count, "commit")}, too many to name`];
  const word = (commit: Blame["suspects"][number]): Line =>
    wordSuspect(count > 2 ? { ...commit, subject: "" } : commit);
  return line`${count > 1 ? "Suspects" : "Suspect"}${earlier}: ${listed(suspects, word, 290)}`;
}
