import { line, named } from "../model/message.ts";
import type { PostSeries } from "../model/post.ts";
import { destinationKey } from "../model/records.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import { stopAction } from "../wording/actions.ts";
import { buildName } from "../wording/builds.ts";
import { listed, quoted } from "../wording/phrases.ts";
import { wordLast } from "./builder-status.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { caveats } from "./freshness.ts";
import { checkRoomForDestination } from "./notify.ts";
import { findBuilders } from "./targets.ts";

const MOST_HERE = 50;
const MOST_IN_ALL = 2000;

export const watch = command({
  name: "watch",
  summary: "Tells the result of each build that a builder is running now.",
  parameters: { builder: { kind: "builder" } },
  async run(context, given) {
    const { view, runtime } = context;
    const builders = findBuilders(view, given.builder);
    const notes = await caveats(context, builders);
    const runsOf = view.runsByBuilder();
    const tracked = builders.flatMap((builder) => runsOf(builder).map(({ build }) => ({ builder, build })));
    const [only] = builders.length === 1 ? builders : [];
    // Without live events, a build may have started since the last poll.
    const asked =
      only && tracked.length === 0 && only.follower.reachability.isInStep
        ? await only.follower.farm.server.running(only.item.id)
        : [];
    const running = only && asked.length > 0 ? asked.map((build) => ({ builder: only, build })) : tracked;

    if (running.length === 0 && !only)
      return [...notes, [`No builder that matches ${quoted(given.builder)} is building now.`]];
    if (running.length === 0 && only) {
      const label = view.builderLabel(only);
      return [
        ...notes,
        line`${named(label)} is not building now.${only.item.last ? line` Last: ${wordLast({ ...only, label }, runtime.clock.now())}` : ""}`,
      ];
    }
    const added = running.filter(({ builder, build }) => !isWatchedHere(context, builder, build.queueId));
    checkRoomForWatches(context, added.length);
    const [live, ...others] = running.map(({ builder, build }) => watchRequest(context, builder, build.queueId, false));
    const names = listed(running, ({ builder, build }) => buildName(view.builderLabel(builder), build.number));
    const lines = [...notes, line`Watching ${names}. I will tell the result here.`];
    if (others.length > 0) return lines;
    const actions = running.map(({ builder, build }) => stopAction(view.builderLabel(builder), build.number));
    return { lines, live, actions };
  },
});

function isWatchedHere({ here }: Context, { follower }: FoundBuilder, queueId: number): boolean {
  const watchers = follower.farm.records.watches.get(queueId)?.watchers ?? [];
  return watchers.some(({ destination }) => destination === destinationKey(here));
}

/** Refuses if too many builds are watched. Orders get twice the limit, so that strangers' watches cannot block a `force`. */
export function checkRoomForWatches(context: Context, count: number, isOrder = false): void {
  const [mostHere, mostInAll] = isOrder ? [2 * MOST_HERE, 2 * MOST_IN_ALL] : [MOST_HERE, MOST_IN_ALL];
  if (!isOrder) checkRoomForDestination(context);
  const watchers = context.view.tracker.followers
    .flatMap(({ watches }) => watches.all())
    .flatMap(({ watchers }) => watchers);
  const here = watchers.filter(({ destination }) => destination === destinationKey(context.here));
  if (here.length + count > mostHere) {
    throw new CommandError(
      `I watch at most ${mostHere} builds in one place, and that would make ${here.length + count}.`,
    );
  }
  if (watchers.length + count > mostInAll)
    throw new CommandError(`I watch at most ${mostInAll} builds in all. Try later.`);
}

export function watchRequest(
  context: Context,
  { follower, item }: FoundBuilder,
  queueId: number,
  hearsStart: boolean,
): PostSeries {
  const { name: person, handle } = context.speaker;
  const { key } = context.destinations.ensure(context.here);
  const hearsSteps = context.chat.editsPosts === true;
  const seriesKey = `${follower.farm.name} request ${queueId}`;
  follower.watch({
    queueId,
    builderId: item.id,
    watchers: [{ destination: key, person, handle, seriesKey, hearsStart, hearsSteps }],
  });
  return { key: seriesKey, isLast: false };
}
