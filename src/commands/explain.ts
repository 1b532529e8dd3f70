import { buildKey, outcomesIn } from "../announce/delivery-log.ts";
import type { DeliveryRecord } from "../model/delivery.ts";
import { MAIN_EVENTS } from "../model/event.ts";
import type { PassedOver } from "../model/lane.ts";
import { line, painted } from "../model/message.ts";
import { destinationKey } from "../model/records.ts";
import { buildName, RESULT_WORDS } from "../wording/builds.ts";
import { OUTCOME_WORDS } from "../wording/delivery-outcomes.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { current } from "./freshness.ts";
import { anyBuildersCalled, findOneBuilder } from "./targets.ts";

const NO_TRANSITION: Readonly<Record<PassedOver, string>> = {
  "no-verdict": "Such a result leaves a lane as it was.",
  patch: "A build with a patch belongs to no lane.",
  overtaken: "A newer build had already finished, so it was no transition.",
  "older-revision": "It was of an older revision, so it was no transition.",
  "unknown-revision": "The server does not know its revision on this branch, so it was no transition.",
  "unknown-repository": "It does not show which of the builder's repositories it built, so it was no transition.",
  infrastructure: "An infrastructure failure says nothing of the code, so it was no transition.",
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
      return [[`Nothing of ${given.builder} is told here: ${OUTCOME_WORDS.filtered}.`]];
    }
    const builder = findOneBuilder(view, given.builder);
    const label = view.builderLabel(builder);
    const number = Number(given.number) || current(builder).item.last?.build.number;
    if (number === undefined) throw new CommandError(`${label} has no finished build.`);
    const name = buildName(label, number);
    const record = announcer.deliveryLog.of({ server: builder.follower.farm.name, builderId: builder.item.id, number });
    if (!record) {
      return [
        line`I have no record of ${name} finishing. It is not over, was over before I first followed its master, or is older than my retention.`,
      ];
    }
    const events = MAIN_EVENTS.filter((event) => record.events.includes(event)).join(", ");
    const remark = record.passedOver ? ` ${NO_TRANSITION[record.passedOver]}` : "";
    const result = painted(record.result, RESULT_WORDS[record.result]);
    return [line`${name} ${result}, and ${wordOutcome(context, record)}. Its events: ${events}.${remark}`];
  },
});

function wordOutcome({ announcer, monitor, here }: Context, record: DeliveryRecord): string {
  const key = destinationKey(here);
  const outcome = outcomesIn([record]).get(key) ?? "not-subscribed";
  if (outcome !== "told") return `was not told here: ${OUTCOME_WORDS[outcome]}`;
  if (!announcer.outbox.buildsQueuedFor(key).has(buildKey(record))) return "was told here";
  const obstacle = monitor.obstacleAt(here);
  return obstacle ? `waits to be told here: ${obstacle.replace(/\.$/, "")}` : "is about to be told here";
}
