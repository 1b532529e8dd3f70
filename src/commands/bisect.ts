import { mostBuildsFor } from "../incidents/bisect-plan.ts";
import { selectsName } from "../model/glob.ts";
import { type Bisection, incidentName, type Member } from "../model/incident.ts";
import { line, named } from "../model/message.ts";
import { destinationKey } from "../model/records.ts";
import { wordIncidentName } from "../wording/incidents.ts";
import { counted } from "../wording/phrases.ts";
import { grantsHeld } from "./authorise.ts";
import { type Command, type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { builderOf, findOpenIncident, incidentNamed } from "./incident-targets.ts";
import { reasonWithRequester } from "./orders.ts";

export const bisect: Command<"builder"> = command({
  name: "bisect",
  summary: "Finds and proves an incident's culprit by forcing builds of its suspects. Takes its id or a builder in it.",
  isDangerous: true,
  parameters: { builder: { kind: "builder" } },
  async run(context, given) {
    const { incidents, destinations, here, speaker } = context;
    const incident = findOpenIncident(context, given.builder);
    const mayUse = await allowedMembers(bisect, context);
    destinations.ensure(here);
    const { member, builds } = await incidents.bisector.start(incident, {
      requester: speaker.name,
      askedAt: destinationKey(here),
      mayUse,
    });
    const count = incident.suspects.length;
    const cost = builds > 0 ? `, in at most ${mostBuildsFor(count)} builds if all can be built` : "";
    return [
      line`Bisecting ${wordIncidentName(incident)}: ${counted(count, "suspect")} on ${named(member.name)}${cost}. I will tell the result here.`,
    ];
  },
});

export const bisectStop: Command<"builder"> = command({
  name: "bisect stop",
  summary: "Ends a bisection, and cancels the build that it has queued. With several under way, name the incident.",
  isDangerous: true,
  parameters: { builder: { kind: "builder", isOptional: true } },
  async run(context, given) {
    const { bisector } = context.incidents;
    const id = given.builder
      ? (incidentNamed(context, given.builder) ?? findOpenIncident(context, given.builder)).id
      : undefined;
    const mayUse = await allowedMembers(bisectStop, context);
    const isMeant = ({ incident, member }: Bisection): boolean => incident === (id ?? incident) && mayUse(member);
    const [only, ...more] = bisector.running().filter(isMeant);
    if (!only)
      throw new CommandError(
        id === undefined ? "Nothing is being bisected." : `${incidentName(id)} is not being bisected.`,
      );
    const names = [only, ...more].map(({ incident }) => incidentName(incident));
    if (more.length > 0) throw new CommandError(`${names.join(" and ")} are being bisected. Name one.`);
    await bisector.stop(only, reasonWithRequester(context, "The bisection was stopped"));
    return [
      line`Stopped bisecting ${wordIncidentName({ id: only.incident })}, after ${counted(only.builds, "build")}.`,
    ];
  },
});

/** A grant that is limited to some builders must not lead to builds on others. */
async function allowedMembers(given: Command, context: Context): Promise<(member: Member) => boolean> {
  const held = await grantsHeld(given, context);
  return (member) => {
    const found = builderOf(context, member);
    return found !== undefined && held.some(({ builders }) => selectsName(builders, member.server, found.item.name));
  };
}
