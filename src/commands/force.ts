import { code, joined, line, named } from "../model/message.ts";
import { cancelAction } from "../wording/actions.ts";
import { buildName } from "../wording/builds.ts";
import { clipped, quoted } from "../wording/phrases.ts";
import { need } from "./abilities.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { caveats, current } from "./freshness.ts";
import { reasonWithRequester } from "./orders.ts";
import { findOneBuilder } from "./targets.ts";
import { checkRoomForWatches, watchRequest } from "./watch.ts";
import { commaSeparated, unquoted } from "./words.ts";

export const force = command({
  name: "force",
  summary: "Starts a build of one builder, and tells its result here.",
  isDangerous: true,
  filler: "build",
  parameters: {
    codebase: { kind: "option" },
    branch: { kind: "option", suggests: "branch" },
    revision: { kind: "option" },
    project: { kind: "option" },
    props: { kind: "option", example: "a=1,b=2" },
    scheduler: { kind: "option" },
    builder: { kind: "builder" },
    reason: { kind: "text", isOptional: true },
  },
  async run(context, { builder: name, reason, props, ...source }) {
    const builder = findOneBuilder(context.view, name);
    const properties = propertiesIn(props);
    checkRoomForWatches(context, 1, true);
    const { queueId, scheduler } = await need(builder.follower, "control").force({
      ...Object.fromEntries(Object.entries(source).filter(([, value]) => value !== "")),
      builder: builder.item,
      reason: reasonWithRequester(context, reason),
      requester: context.speaker.name,
      properties,
    });
    const live = watchRequest(context, builder, queueId, true);

    const label = context.view.builderLabel(builder);
    const what = joined([named(label), ...[source.branch, source.revision].filter(Boolean).map(code)], " ");
    const wait = builder.follower.workers.isOffline(builder.item.id)
      ? " None of its workers is connected, so it may wait."
      : "";
    const route = scheduler === undefined ? "" : line`, through the scheduler ${code(clipped(scheduler, 80))}`;
    const lines = [line`Forced ${what} as request ${queueId}${route}.${wait} I will tell the result here.`];
    return { lines, live, actions: [cancelAction(label, queueId)] };
  },
});

export const rebuild = command({
  name: "rebuild",
  summary:
    "Builds the same sources again, those of the last build unless a number is given, and tells the result here.",
  isDangerous: true,
  filler: "build",
  parameters: { builder: { kind: "builder" }, number: { kind: "number", isOptional: true } },
  async run(context, given) {
    const builder = findOneBuilder(context.view, given.builder);
    const label = context.view.builderLabel(builder);
    const control = need(builder.follower, "control");
    const [doubt] = given.number ? [] : await caveats(context, [builder]);
    if (doubt) return [line`${doubt} Say which build, as #N.`];

    const build = given.number
      ? await builder.follower.farm.server.build(builder.item.id, Number(given.number))
      : current(builder).item.last?.build;
    if (!build)
      throw new CommandError(`${label} has no ${given.number ? `build #${given.number}` : "finished build"}.`);
    checkRoomForWatches(context, 1, true);
    const queueId = await control.rebuild(build);
    const live = watchRequest(context, builder, queueId, true);
    const lines = [
      line`Rebuilding ${buildName(label, build.number)} as request ${queueId}. I will tell the result here.`,
    ];
    return { lines, live, actions: [cancelAction(label, queueId)] };
  },
});

function propertiesIn(text: string): Map<string, string> {
  const properties = new Map<string, string>();
  for (const pair of commaSeparated(text)) {
    const { name, value } = /^\s*(?<name>[^=\s]+)=(?<value>.*)$/s.exec(pair)?.groups ?? {};
    if (name === undefined || value === undefined) {
      throw new CommandError(
        `${quoted(pair)} in --props is not NAME=VALUE. Put a value with a comma or a space in quotes.`,
      );
    }
    if (properties.has(name)) throw new CommandError(`${quoted(name)} is in --props twice.`);
    properties.set(name, unquoted(value));
  }
  return properties;
}
