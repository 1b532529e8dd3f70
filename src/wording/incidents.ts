// Phrases about an incident that its announcements and the answers to commands share.
import type { IncidentState } from "../model/incident.ts";
import { incidentName } from "../model/incident.ts";
import { code, joined, type Line, line, named, person } from "../model/message.ts";
import { authorName, clipped, counted, listed, shortRevision } from "./phrases.ts";

export function wordIncidentName({ id }: Pick<IncidentState, "id">): Line {
  return [named(incidentName(id))];
}

/** "5d0e771 by Bob", "3 suspects, by Ada, Bob, Cy" or "41 suspect commits". Nothing if they are unknown. */
export function wordIncidentSuspects({ suspectCount, suspects }: IncidentState, showsAuthors: boolean): Line {
  const names = showsAuthors ? [...new Set(suspects.map(({ author }) => authorName(author)))].filter(Boolean) : [];
  const authors = listed(names, (name) => [person(name)], 60);
  const [only] = suspectCount === 1 ? suspects : [];
  if (only) return joined([code(shortRevision(only.revision)), authors], " by ");
  if (suspectCount === 0) return [];
  return authors.length > 0 ? line`${suspectCount} suspects, by ${authors}` : [counted(suspectCount, "suspect commit")];
}

export function wordClaim({ claim }: Pick<IncidentState, "claim">): Line {
  return claim ? joined([line`claimed by ${person(claim.by)}`, clipped(claim.note, 60)], ": ") : [];
}

/** "i7 claimed by ada", for those of some incidents that are claimed. */
export function wordClaims(incidents: readonly Pick<IncidentState, "id" | "claim">[]): Line {
  return listed(
    incidents.filter(({ claim }) => claim),
    (one) => line`${wordIncidentName(one)} ${wordClaim(one)}`,
    100,
  );
}

/** "3 builders", or "2 of 41 builders" once some have passed. */
export function wordSpread({ members, failing }: IncidentState): string {
  return failing === members || failing === 0 ? counted(members, "builder") : `${failing} of ${members} builders`;
}
