// From what somebody typed, "i7" or a builder's name, to the incident that it means.

import { coversPlace } from "../model/audience.ts";
import { type Incident, incidentName, isOpen, type Member } from "../model/incident.ts";
import { laneIdOf } from "../model/lane.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import { redAmong } from "./builder-status.ts";
import type { Context } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { buildersCalled, findOneBuilder } from "./targets.ts";

type Where = Pick<Context, "view" | "incidents">;

/** Undefined unless the text has the form of an incident's name. A builder that is called so comes first. */
export function incidentNamed(context: Where, text: string): Incident | undefined {
  const id = /^i(\d{1,9})$/i.exec(text)?.[1];
  if (id === undefined || buildersCalled(context.view, text).length > 0) return undefined;
  const incident = context.incidents.ledger.get(Number(id));
  if (incident && buildersIn(context, incident).length > 0) return incident;
  throw new CommandError(`I know of no incident ${incidentName(Number(id))} here. Say incidents for the open ones.`);
}

export function findOpenIncident(context: Where, text: string): Incident {
  const { view, incidents } = context;
  const named = incidentNamed(context, text);
  if (named && !isOpen(named)) throw new CommandError(`${incidentName(named.id)} is closed.`);
  if (named) return named;

  const builder = findOneBuilder(view, text);
  const lanes = view.lanesOf(builder);
  const server = builder.follower.farm.name;
  const byLane = [...redAmong(lanes), ...lanes].map((lane) => incidents.ledger.openOn({ server, ...laneIdOf(lane) }));
  const [only, ...more] = byLane.find(({ length }) => length > 0) ?? [];
  if (only && more.length === 0) return only;
  const label = view.builderLabel(builder);
  const names = [only, ...more].flatMap((one) => (one ? incidentName(one.id) : [])).join(" and ");
  throw new CommandError(only ? `${label} is in ${names}. Name one.` : `${label} is in no open incident.`);
}

/** The builders among an incident's members that are followed here. */
export function buildersIn(
  { view, incidents }: Where,
  { id }: Incident,
  members = incidents.ledger.members(),
): FoundBuilder[] {
  return (members.get(id) ?? []).flatMap((member) => builderOf({ view }, member) ?? []);
}

export function builderOf(
  { view }: Pick<Context, "view">,
  { server, builderId, label }: Member,
): FoundBuilder | undefined {
  const follower = view.tracker.follower(server);
  const item = follower?.farm.builders.get(builderId);
  const lane = follower?.farm.lanes.get({ builderId, label });
  const isFollowed =
    follower && item && view.covers({ follower, item }) && (!lane || coversPlace(view.audience, lane.place));
  return isFollowed ? { follower, item } : undefined;
}
