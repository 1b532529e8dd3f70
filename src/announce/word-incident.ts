import type { Audience } from "../model/audience.ts";
import { type BisectOutcome, type IncidentState, incidentName } from "../model/incident.ts";
import { code, type Line, line, link, named, painted } from "../model/message.ts";
import type { BuildNews, IncidentNews } from "../model/news.ts";
import { buildName } from "../wording/builds.ts";
import { wordRevisions, wordSuspect } from "../wording/findings.ts";
import { wordIncidentName, wordIncidentSuspects, wordSpread } from "../wording/incidents.ts";
import { clipped, counted, dotted, duration, listed, shortRevision } from "../wording/phrases.ts";
import { wordBuild } from "./word-build.ts";

/** One line, or none for a change that only shows where a message is kept up to date. */
export function wordIncident(news: IncidentNews, audience: Audience, addressees: Line): Line[] {
  const { change, incident, first, build, at } = news;
  const name = wordIncidentName(incident);
  const suspects = wordIncidentSuspects(incident, audience.showBlameList);
  const spread = counted(incident.members, "builder");
  const say = (...parts: (Line | string)[]): Line[] => [dotted(...parts, addressees)];

  switch (change.kind) {
    case "changed":
      return [];
    case "opened":
      return [line`${name} opened: ${wordBuild(withSuspectsOf(incident, first), audience, addressees)}`];
    case "spread":
      return say(line`${name} has spread to ${spread}`);
    case "narrowed":
      return incident.members > 1
        ? say(line`${name} has spread to ${spread}`, line`narrowed to ${suspects}`)
        : say(line`${name} is narrowed to ${suspects}`);
    case "fixed":
      if (incident.mayBeFlaky) return say(line`${name} may be flaky: 1 of ${spread} has passed at the same revision`);
      return say(
        line`${name} is ${painted("success", "fixed")}${wordFix(incident)} on 1 of ${spread}; the rest have yet to build it`,
      );
    case "fix-failed":
      return say(
        line`${name} is ${painted("failure", "not fixed")} everywhere: ${build ? buildName(build.name, build.build.number) : "a builder"} has the fix and still fails`,
        build ? [link(build.build.url)] : "",
      );
    case "closed":
      return say(
        line`${name} ${painted("success", "closed")} after ${duration(at - incident.openedAt)}: ${wordEnding(incident, build ?? first)}`,
      );
    case "reminder":
      return say(
        line`${name} is still unclaimed after ${duration(at - incident.openedAt)}, on ${wordSpread(incident)}`,
        suspects,
        line`say ${code(`claim ${incidentName(incident.id)}`)} to take it`,
      );
    case "bisecting":
      return say(
        line`${name}: ${change.isDryRun ? "I would bisect" : "bisecting"} ${incident.suspectCount} suspects on ${named(change.builder)}, in at most ${counted(change.mostBuilds, "build")}`,
      );
    case "bisected":
      return say(
        line`${name} was bisected on ${named(change.builder)} in ${counted(change.builds, "build")}: ${wordOutcome(change.outcome)}`,
      );
  }
}

function wordFix({ fixedBy = [] }: IncidentState): Line {
  return fixedBy.length > 0 ? line` by ${wordRevisions(fixedBy)}` : [];
}

function wordEnding(incident: IncidentState, last: BuildNews): Line {
  const { members, lapsed = 0 } = incident;
  if (lapsed > 0)
    return line`${members - lapsed} of ${counted(members, "builder")} got past it, and the rest have stopped building`;
  if (members > 1) return line`it is gone from all ${members} builders`;
  if (incident.mayBeFlaky) return line`${named(last.name)} passed at the same revision, so it may be flaky`;
  return incident.fixedBy?.length
    ? line`fixed${wordFix(incident)} on ${named(last.name)}`
    : line`it is gone from ${named(last.name)}`;
}

function wordOutcome(outcome: BisectOutcome): Line {
  switch (outcome.kind) {
    case "proved":
      return line`the culprit is ${wordSuspect(outcome.culprit)}. It fails, and its parent ${code(shortRevision(outcome.parent))} does not`;
    case "undecided": {
      const why = outcome.isOutOfBuilds ? "I may force no more builds" : "some commits could not be built";
      return line`${why}, so I accuse nobody. Not cleared: ${listed(outcome.left, (revision) => wordRevisions([revision]), 80)}`;
    }
    case "contradiction":
      return ["the results contradict what other builds showed, so I accuse nobody. The failure may be flaky"];
    case "failed":
      return [`I had to give up. ${clipped(outcome.cause, 200)}`];
  }
}

export function withSuspectsOf({ suspectCount, suspects }: IncidentState, build: BuildNews): BuildNews {
  return { ...build, blame: suspectCount > 0 ? { count: suspectCount, suspects } : build.blame };
}
