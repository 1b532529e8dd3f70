import { type Incident, incidentName, isOpen } from "../model/incident.ts";
import { joined, type Line, line, link, person } from "../model/message.ts";
import { buildName, onBranch } from "../wording/builds.ts";
import { wordFailures, wordRevisions } from "../wording/findings.ts";
import { wordClaim, wordIncidentName, wordIncidentSuspects, wordSpread } from "../wording/incidents.ts";
import { clipped, dotted, duration } from "../wording/phrases.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { buildersIn, findOpenIncident } from "./incident-targets.ts";

const MOST_NOTE_CHARACTERS = 120;

export const incidents = command({
  name: "incidents",
  summary: "Lists the open incidents, the newest first, with their age, spread, suspects and owner.",
  isQuery: true,
  parameters: {},
  run(context) {
    const { ledger } = context.incidents;
    const members = ledger.members();
    const open = ledger.open().filter((incident) => buildersIn(context, incident, members).length > 0);
    return open.length > 0
      ? open.reverse().map((incident) => wordIncidentStanding(context, incident))
      : [["No incident is open."]];
  },
});

/** "i7 open for 2 h on 5 builders: linux #812, 1 new (a) · 5d0e771 by Bob · claimed by ada · https://…" */
export function wordIncidentStanding({ incidents, runtime }: Context, incident: Incident): Line {
  const state = incidents.ledger.stateOf(incident);
  const { name, build, place, findings } = incident.first;
  const now = runtime.clock.now();
  const age = isOpen(incident)
    ? `open for ${duration(now - incident.openedAt)}`
    : `closed ${duration(now - (incident.closedAt ?? now))} ago`;
  const failures = findings ? wordFailures(findings, 2, 60) : [];
  const what = joined(
    [
      line`${buildName(name, build.number)}${onBranch(place)}`,
      failures.length > 0 ? failures : clipped(build.end?.cause ?? "", 60),
    ],
    ", ",
  );
  const suspects = wordIncidentSuspects(state, true);
  return dotted(
    line`${wordIncidentName(state)} ${age} on ${wordSpread(state)}: ${what}`,
    state.isProved ? line`proved: ${suspects}` : suspects,
    state.fixedBy?.length ? line`fixed by ${wordRevisions(state.fixedBy)}` : "",
    state.claim || !isOpen(incident) ? wordClaim(state) : "unclaimed",
    [link(build.url)],
  );
}

export const claim = command({
  name: "claim",
  summary:
    "Says that you are on an incident, which stops its pings and reminders. Takes its id, such as i7, or a builder in it.",
  parameters: { builder: { kind: "builder" }, note: { kind: "text", isOptional: true } },
  run(context, given) {
    const incident = findOpenIncident(context, given.builder);
    const by = context.speaker.name;
    const earlier = incident.claim && incident.claim.by !== by ? line`, in place of ${person(incident.claim.by)}` : "";
    context.incidents.ledger.claim(incident, { by, note: clipped(given.note, MOST_NOTE_CHARACTERS) });
    return [line`${wordIncidentName(incident)} is claimed by ${person(by)}${earlier}.`];
  },
});

export const unclaim = command({
  name: "unclaim",
  summary: "Takes the claim off an incident.",
  parameters: { builder: { kind: "builder" } },
  run(context, given) {
    const incident = findOpenIncident(context, given.builder);
    if (!incident.claim) throw new CommandError(`Nobody has claimed ${incidentName(incident.id)}.`);
    context.incidents.ledger.claim(incident, undefined);
    return [line`${wordIncidentName(incident)} is no longer claimed by ${person(incident.claim.by)}.`];
  },
});
