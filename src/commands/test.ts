import { type Lane, laneIdOf, laneKey } from "../model/lane.ts";
import { code, joined, type Line, line, named } from "../model/message.ts";
import type { FailingPeriod } from "../model/test-history.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import { onBranch } from "../wording/builds.ts";
import { clipped, duration, listed, quoted } from "../wording/phrases.ts";
import { type Context, command } from "./command.ts";
import { caveats } from "./freshness.ts";

export const test = command({
  name: "test",
  summary: "Says where a test fails, and since when. Takes any part of its name, or a glob.",
  isQuery: true,
  parameters: { name: { kind: "text" } },
  async run(context, { name }) {
    const found = failing(context, name);
    const exact = found.filter(({ period }) => period.name === name);
    const byTest = new Map<string, Line[]>();
    for (const { period, words } of exact.length > 0 ? exact : found) {
      byTest.set(period.name, [...(byTest.get(period.name) ?? []), words]);
    }
    const lines = [...byTest].map(
      ([one, places]) => line`${code(clipped(one, 120))} fails on ${listed(places, (words) => words, 200)}`,
    );
    return [
      ...(await caveats(context, context.view.builders())),
      ...(lines.length > 0 ? lines : [[`I know of no failing test like ${quoted(name)}.`]]),
      ...wordUnread(context),
    ];
  },
});

/** Names the red builders whose tests are unknown: logs are read only of builds that finish after first contact. */
function wordUnread({ view, triage }: Context): Line[] {
  const isUnread = ({ follower }: FoundBuilder, lane: Lane): boolean =>
    lane.verdict === "failure" && !triage.of(follower).history.laneStates.get(laneKey(laneIdOf(lane)));
  const unread = view.builders().filter((builder) => view.lanesOf(builder).some((lane) => isUnread(builder, lane)));
  const names = listed(unread, (builder) => [named(view.builderLabel(builder))]);
  return unread.length > 0 ? [line`I have not read the failures of ${names} yet. Ask ${code("why")} for those.`] : [];
}

function failing({ view, triage, runtime }: Context, text: string): { period: FailingPeriod; words: Line }[] {
  const pattern = `%${text
    .replace(/[\\%_]/g, "\\$&")
    .replace(/\*+/g, "%")
    .replaceAll("?", "_")}%`;
  const found = view.followers().flatMap((follower) => {
    const { flakiness, periods } = triage.of(follower).history;
    return periods.openLike(pattern).flatMap((period) => {
      const item = follower.farm.builders.get(period.builderId);
      const builder: FoundBuilder | undefined = item && { follower, item };
      const lane =
        builder && view.covers(builder) && view.lanesOf(builder).find(({ place }) => place.label === period.label);
      if (!builder || !lane) return [];
      const since = `since #${period.firstNumber}${period.isOpenEnded ? " or before" : ""}`;
      const marks = [
        period.isOpenEnded ? "" : duration(runtime.clock.now() - period.since),
        flakiness.markOf(period.builderId, period.name) ? "flaky" : "",
      ];
      const aside = marks.some(Boolean) ? line` (${joined(marks, ", ")})` : "";
      return [{ period, words: line`${named(view.builderLabel(builder))}${onBranch(lane.place)} ${since}${aside}` }];
    });
  });
  return found.sort((one, other) => one.period.since - other.period.since);
}
