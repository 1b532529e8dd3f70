import type { QueueItem } from "../model/farm.ts";
import { type Line, line, named } from "../model/message.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import type { Follower } from "../tracking/follower.ts";
import { counted, duration, listed } from "../wording/phrases.ts";
import { need, thoseWith } from "./abilities.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { awaitEffect, orderEach, reasonWithRequester, refuseBareNumber } from "./orders.ts";
import { packed } from "./pager.ts";
import { findOneBuilder, selectBuilders } from "./targets.ts";

const MOST_LISTED = 1000;
const MOST_CANCELLED = 100;

export const queue = command({
  name: "queue",
  summary: "Lists the requests that wait for a worker, oldest first. Takes a name, a glob or a tag.",
  isQuery: true,
  parameters: { builder: { kind: "builder", isOptional: true } },
  async run({ view, runtime }, given) {
    const builders = selectBuilders(view, given.builder);
    const concerned = view
      .followers()
      .filter((follower) => !given.builder || builders.some((one) => one.follower === follower));
    const { able, notes } = thoseWith(concerned, "queue");
    const pages = await Promise.all(able.map((follower) => waitingOn(follower, builders)));
    const waiting = pages
      .flatMap((page) => page.waiting)
      .sort((one, other) => one.request.submittedAt - other.request.submittedAt);
    const isCut = pages.some((page) => page.isCut);
    if (waiting.length === 0)
      return [
        ...notes,
        [isCut ? `None of the ${MOST_LISTED} oldest requests is for those builders.` : "Nothing is waiting."],
      ];
    const items = waiting.map(
      ({ request, builder }) =>
        line`${named(view.builderLabel(builder))} request ${request.id} (${duration(runtime.clock.now() - request.submittedAt)})`,
    );
    return [...notes, ...packed(`Waiting (${waiting.length}${isCut ? " or more" : ""})`, items)];
  },
});

async function waitingOn(
  follower: Follower,
  builders: readonly FoundBuilder[],
): Promise<{ isCut: boolean; waiting: { request: QueueItem; builder: FoundBuilder }[] }> {
  const own = new Map(builders.filter((found) => found.follower === follower).map((found) => [found.item.id, found]));
  const requests = await need(follower, "queue").waiting(MOST_LISTED, own.size === 1 ? [...own.keys()][0] : undefined);
  const waiting = requests.flatMap((request) => {
    const builder = own.get(request.builderId);
    return builder ? [{ request, builder }] : [];
  });
  return { isCut: requests.length >= MOST_LISTED, waiting };
}

export const cancel = command({
  name: "cancel",
  summary: "Cancels a builder's waiting requests, or the one whose number queue gave. Running builds go on.",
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
    const serverQueue = need(builder.follower, "queue");
    if (!given.number) refuseBareNumber(given.reason);

    const found = await (given.number
      ? serverQueue.items([Number(given.number)])
      : serverQueue.waiting(MOST_CANCELLED, builder.item.id));
    const requests = found.filter(
      ({ builderId, isTaken, result }) => builderId === builder.item.id && !isTaken && !result,
    );
    if (requests.length === 0) {
      throw new CommandError(
        `${label} has no waiting request${given.number && ` ${given.number}`}. To end a running build, use stop.`,
      );
    }
    const failures = await orderEach(requests, ({ id }) =>
      serverQueue.cancel(id, reasonWithRequester(context, given.reason)),
    );
    const orderedIds = requests.filter((request) => !failures.has(request)).map(({ id }) => id);
    const after = await awaitEffect(
      context,
      () => serverQueue.items(orderedIds),
      (all) => all.every(({ result }) => result),
    );

    const cancelled = requests.filter(({ id }) =>
      after?.some((request) => request.id === id && request.result === "cancelled"),
    );
    const others = requests.filter((request) => !cancelled.includes(request));
    const words = (some: readonly QueueItem[]): Line =>
      line`${counted(some.length, "request")} of ${named(label)} (${listed(some, ({ id }) => [String(id)], 80)})`;
    const { stopNote } = builder.follower.farm.server;
    const [cause = "the master does not show it as done"] = failures.values();
    return [
      ...(cancelled.length > 0 ? [line`Cancelled ${words(cancelled)}.`] : []),
      ...(others.length > 0 ? [line`Could not cancel ${words(others)}: ${cause}`] : []),
      ...(stopNote ? [[stopNote]] : []),
      ...(found.length >= MOST_CANCELLED ? [[`I cancel ${MOST_CANCELLED} at a time; more may be waiting.`]] : []),
    ];
  },
});
