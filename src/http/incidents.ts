// What the page and the API show of incidents.
import type { Services } from "../commands/command.ts";
import { type Incident, incidentName, isOpen, type Member, type Probe } from "../model/incident.ts";
import { joined, plainText } from "../model/message.ts";
import { revisionsOf } from "../model/revisions.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { wordFailures } from "../wording/findings.ts";
import { withoutMailAddresses } from "./privacy.ts";
import { Refusal } from "./refusal.ts";
import { commitRowOf, dateOf, rowsOf } from "./rows.ts";
import type { Selection } from "./selection.ts";
import type { GridRow, IncidentDetails, IncidentRow, Rows } from "./status-format.ts";

const MOST_MEMBERS = 40;
const MOST_COMMITS = 60;

type Stages = Pick<Services, "tracker" | "incidents">;

/** The newest first. */
export function readOpenIncidents(stages: Stages, selection: Selection): Rows<IncidentRow> {
  const { ledger } = stages.incidents;
  const members = selection.filter ? ledger.members() : undefined;
  const wordsOf = ({ id, first }: Incident): string[] => [
    incidentName(id),
    first.place.label,
    ...(members?.get(id) ?? []).map(({ name }) => name),
  ];
  const wanted = ledger.open().filter((incident) => selection.matches(() => wordsOf(incident)));
  return rowsOf(wanted.reverse(), selection, (incident) => rowOf(stages, incident));
}

export function readIncident(stages: Stages & { runtime: Runtime }, name: string): IncidentDetails {
  const { ledger } = stages.incidents;
  const incident = ledger.get(Number(/^i(\d{1,9})$/.exec(name)?.[1]));
  if (!incident)
    throw new Refusal(404, "I know of no such incident. Its id is like i7, and it is kept for my retention.");

  const all = ledger.members().get(incident.id) ?? [];
  const places = new Map(incident.commits.map(({ revision }, index) => [revision, index]));
  const widthOf = ({ name: builder, range }: Member): number => {
    const [after, through] = [range?.after, range?.through].map((sources) => places.get(sources?.[0]?.revision ?? ""));
    return builder === incident.bisected?.builder ? -1 : (after ?? places.size) - (through ?? 0);
  };
  // The builders with the narrowest ranges say the most.
  const shown = all.toSorted((one, other) => widthOf(one) - widthOf(other)).slice(0, MOST_MEMBERS);
  const rows = shown.map(({ server, builderId, name: label, state, number, build: { url } }) => ({
    server,
    builder: stages.tracker.follower(server)?.farm.builders.get(builderId)?.name ?? label,
    state,
    number,
    url,
  }));
  return {
    ...rowOf(stages, incident),
    at: new Date(stages.runtime.clock.now()),
    members: { total: all.length, rows },
    commits: gridOf(incident, shown),
    timeline: incident.timeline.map(({ at, text }) => ({ at: new Date(at), text: withoutMailAddresses(text) })),
  };
}

function rowOf({ tracker, incidents }: Stages, incident: Incident): IncidentRow {
  const {
    id,
    openedAt,
    members,
    failing,
    suspectCount,
    suspects,
    isProved,
    fixedBy = [],
    claim,
  } = incidents.ledger.stateOf(incident);
  const { server, builderId, name, build, place, findings } = incident.first;
  const builder = tracker.follower(server)?.farm.builders.get(builderId)?.name ?? name;
  return {
    id: incidentName(id),
    openedAt: new Date(openedAt),
    closedAt: dateOf(isOpen(incident) ? undefined : incident.closedAt),
    branch: place.label,
    failure: plainText(joined([build.end?.cause ?? "", findings ? wordFailures(findings) : ""], ", ")),
    first: { server, builder, number: build.number, url: build.url },
    builders: members,
    failing,
    suspects: { total: suspectCount, rows: suspects.map(commitRowOf) },
    proved: isProved,
    fixedBy,
    claim: claim
      ? { by: withoutMailAddresses(claim.by), note: withoutMailAddresses(claim.note), at: new Date(claim.at) }
      : null,
  };
}

function gridOf({ commits, suspects, bisected, first }: Incident, members: readonly Member[]): GridRow[] {
  const resultAt = ({ name, range }: Member, revision: string): Probe | null => {
    const probed = name === bisected?.builder ? bisected.results[revision] : undefined;
    if (revisionsOf(range?.through ?? []).includes(revision)) return "bad";
    return probed ?? (revisionsOf(range?.after ?? []).includes(revision) ? "good" : null);
  };
  const lastPassed = (commits.length > 0 ? (first.blame?.basis?.after ?? []) : []).map((revision) => ({
    revision,
    author: "",
    subject: "",
  }));
  const all = [...commits.map(commitRowOf), ...lastPassed];
  const start = Math.max(0, all.findIndex(({ revision }) => suspects.includes(revision)) - MOST_COMMITS / 4);
  return all
    .slice(all.length > MOST_COMMITS ? start : 0)
    .slice(0, MOST_COMMITS)
    .map((row) => ({
      ...row,
      suspect: suspects.includes(row.revision),
      results: members.map((member) => resultAt(member, row.revision)),
    }));
}
