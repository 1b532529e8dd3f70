import { type IncidentState, incidentName, isOpen } from "../model/incident.ts";
import { joined, line } from "../model/message.ts";
import type { BuildNews, IncidentNews } from "../model/news.ts";
import type { Action, Post } from "../model/post.ts";
import { rebuildAction } from "../wording/actions.ts";
import { wordRevisions } from "../wording/findings.ts";
import { wordClaim, wordIncidentName, wordSpread } from "../wording/incidents.ts";
import { dotted } from "../wording/phrases.ts";
import { buildCard } from "./cards.ts";
import type { Recipient } from "./recipient.ts";
import { wordBuild } from "./word-build.ts";
import { withSuspectsOf } from "./word-incident.ts";

/** The one message that shows how an incident stands, in a chat that can edit it. */
export function overviewOf(
  { incident, first }: IncidentNews,
  recipient: Recipient,
): Pick<Post, "lines" | "card" | "actions"> {
  const build = withSuspectsOf(incident, first);
  const card = buildCard(build, recipient);
  const name = wordIncidentName(incident);
  const state = !isOpen(incident) ? "closed" : incident.fixedBy ? "is being fixed" : "is open";
  const facts = Object.entries({
    Builders: [wordSpread(incident)],
    Fix: wordRevisions(incident.fixedBy ?? []),
    Owner: wordClaim(incident),
    Bisected: incident.isProved ? ["The suspect is proved."] : [],
  });
  return {
    lines: [
      dotted(
        line`${name} ${state}, on ${wordSpread(incident)}`,
        wordClaim(incident),
        wordBuild(build, recipient.audience, []),
      ),
    ],
    card: {
      ...card,
      result: isOpen(incident) ? card.result : "success",
      title: joined([line`${name} ${state}`, card.title], ": "),
      facts: [
        ...card.facts,
        ...facts.flatMap(([label, value]) => (value.length > 0 ? [{ label, value: [value] }] : [])),
      ],
    },
    actions: isOpen(incident) ? actionsOn(incident, first) : [],
  };
}

function actionsOn({ id, claim, suspectCount }: IncidentState, first: BuildNews): Action[] {
  const action = (label: string): Action => ({
    label,
    invocation: { name: label.toLowerCase(), fields: { builder: incidentName(id) } },
  });
  return [
    action(claim ? "Unclaim" : "Claim"),
    action("Why"),
    ...(suspectCount > 1 ? [action("Bisect")] : []),
    rebuildAction(first.name, first.build.number),
  ];
}
