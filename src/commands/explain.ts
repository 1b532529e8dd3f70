import { fateAt } from "../announce/delivery-log.ts";
import { destinationKey } from "../announce/destinations.ts";
import type { Fate, Ruling } from "../model/decision.ts";
import { MAIN_EVENTS } from "../model/event.ts";
import type { PassedOver } from "../model/lane.ts";
import { line, painted } from "../model/message.ts";
import { buildName, RESULT_WORDS } from "../wording/builds.ts";
import { FATE_WORDS } from "../wording/fates.ts";
import { CommandError, type Context, command } from "./command.ts";
import { current } from "./freshness.ts";
import { anyBuildersCalled, findOneBuilder } from "./targets.ts";

const NO_TRANSITION: Readonly<Record<PassedOver, string>> = {
  "no-verdict": "Such a result leaves a lane as it was.",
  patch: "A build with a patch belongs to no lane.",
  overtaken: "A newer build had already finished, so it was no transition.",
  "older-revision": "It was of an older revision, so it was no transition.",
};

export const explain = command({
  name: "explain",
  summary: "Says why a build, by default a builder's last, was or was not told here.",
  isQuery: true,
  filler: "build",
  parameters: { builder: { kind: "builder" }, number: { kind: "number", isOptional: true } },
  run(context, given) {
    const { view, announcer } = context;
    const hidden = anyBuildersCalled(view, given.builder);
    if (hidden.length > 0 && !hidden.some((one) => view.covers(one))) {
      return [[`Nothing of ${given.builder} is told here: ${FATE_WORDS.filtered}.`]];
    }
    const builder = findOneBuilder(view, given.builder);
    const label = view.builderLabel(builder);
    const number = Number(given.number) || current(builder).item.last?.build.number;
    if (number === undefined) throw new CommandError(`${label} has no finished build.`);
    const name = buildName(label, number);
    const ruling = announcer.journal.rulingOn(builder.follower.farm.name, builder.item.id, number);
    if (!ruling) {
      return [
        line`I have no record of ${name} finishing. It is not over, was over before I first followed its master, or is older than my retention.`,
      ];
    }
    const events = MAIN_EVENTS.filter((event) => ruling.events.includes(event)).join(", ");
    const remark = ruling.passedOver ? ` ${NO_TRANSITION[ruling.passedOver]}` : "";
    const result = painted(ruling.result, RESULT_WORDS[ruling.result]);
    return [line`${name} ${result}, and ${wordFate(context, ruling)}. Its events: ${events}.${remark}`];
  },
});

function wordFate({ announcer, here }: Context, ruling: Ruling): string {
  const key = destinationKey(here);
  const fate: Fate = fateAt(ruling, key);
  if (fate !== "told") return `was not told here: ${FATE_WORDS[fate]}`;
  const isWaiting = announcer.outbox
    .queueOf(key)
    .some(
      ({ news }) =>
        news.type === "build" &&
        news.server === ruling.server &&
        news.builderId === ruling.builderId &&
        news.build.number === ruling.number,
    );
  return isWaiting ? "is about to be told here" : "was told here";
}
