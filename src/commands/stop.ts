import { type Build, isFinished } from "../model/farm.ts";
import { type Line, line, link, named } from "../model/message.ts";
import { buildName, ending } from "../wording/builds.ts";
import { dotted } from "../wording/phrases.ts";
import { need } from "./abilities.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { awaitEffect, orderEach, reasonWithRequester, refuseBareNumber } from "./orders.ts";
import { findOneBuilder } from "./targets.ts";
import { watchRequest } from "./watch.ts";

export const stop = command({
  name: "stop",
  summary: "Stops all that a builder is running, or one build, and says what came of it.",
  isDangerous: true,
  filler: "build",
  parameters: {
    builder: { kind: "builder" },
    number: { kind: "number", isOptional: true },
    reason: { kind: "text", isOptional: true },
  },
  async run(context, given) {
    const builder = findOneBuilder(context.view, given.builder);
    const label = context.view.builderLabel(builder);
    const { server } = builder.follower.farm;
    const control = need(builder.follower, "control");
    if (!given.number) refuseBareNumber(given.reason);

    const chosen = given.number ? await server.build(builder.item.id, Number(given.number)) : undefined;
    if (given.number && !chosen) throw new CommandError(`${label} has no build #${given.number}.`);
    if (chosen && isFinished(chosen))
      return [line`Nothing to stop: ${buildName(label, chosen.number)} is already over, and ${ending(chosen.end)}`];
    const builds = chosen ? [chosen] : await server.running(builder.item.id);
    if (builds.length === 0) return [line`Nothing to stop: ${named(label)} is not building.`];

    const failures = await orderEach(builds, (build) =>
      control.stop(build, reasonWithRequester(context, given.reason)),
    );
    const ordered = builds.filter((build) => !failures.has(build));
    const read = (): Promise<(Build | undefined)[]> =>
      Promise.all(ordered.map(({ number }) => server.build(builder.item.id, number)));
    const after = await awaitEffect(context, read, (found) => found.every((build) => !build || isFinished(build)));

    const report = (build: Build): Line => {
      const name = buildName(label, build.number);
      const end = after?.find((one) => one?.id === build.id)?.end;
      if (failures.has(build)) return line`Could not stop ${name}: ${failures.get(build) ?? ""}`;
      if (end?.result === "cancelled") return dotted(line`Stopped ${name}: it was cancelled`, [link(build.url)]);
      if (end) return line`Too late to stop ${name}: it ${ending(end)}`;
      watchRequest(context, builder, build.queueId, false);
      return line`Told ${name} to stop, but it is still running. I will tell its result here.`;
    };
    const lines = builds.toSorted((one, other) => one.number - other.number).map(report);
    return server.stopNote ? [...lines, [server.stopNote]] : lines;
  },
});
