import { caseKey, type FailingPeriod } from "../model/cases.ts";
import type { Lane } from "../model/lane.ts";
import { code, joined, type Line, line, named } from "../model/message.ts";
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
    const exact = found.filter(({ spell }) => spell.name === name);
    const byTest = new Map<string, Line[]>();
    for (const { spell, words } of exact.length > 0 ? exact : found) {
      byTest.set(spell.name, [...(byTest.get(spell.name) ?? []), words]);
    }
    const lines = [...byTest].map(
      ([one, places]) => line`${code(clipped(one, 120))} fails on ${listed(places, (words) => words, 200)}`,
    );
    return [
      ...(await caveats(context)),
      ...(lines.length > 0 ? lines : [[`I know of no failing test like ${quoted(name)}.`]]),
      ...wordUnread(context),
    ];
  },
});

/** The logs of history are not read, so a lane that has not built since first contact has no spells. */
function wordUnread({ view }: Context): Line[] {
  const isUnread = (builder: FoundBuilder, { verdict, place }: Lane): boolean =>
    verdict === "failure" &&
    !builder.follower.farm.records.cases.get(caseKey({ builderId: builder.item.id, label: place.label }));
  const unread = view.builders().filter((builder) => view.lanesOf(builder).some((lane) => isUnread(builder, lane)));
  const names = listed(unread, (builder) => [named(view.builderLabel(builder))]);
  return unread.length > 0 ? [line`I have not read the failures of ${names} yet. Ask ${code("why")} for those.`] : [];
}

function failing({ view, triage, runtime }: Context, text: string): { spell: FailingPeriod; words: Line }[] {
  const pattern = `%${text
    .replace(/[\\%_]/g, "\\$&")
    .replace(/\*+/g, "%")
    .replaceAll("?", "_")}%`;
  const found = view.followers().flatMap((follower) => {
    const { flakiness, records, builders } = triage.of(follower).scene;
    return records.spells.openLike(pattern).flatMap((spell) => {
      const item = builders.get(spell.builderId);
      const builder: FoundBuilder | undefined = item && { follower, item };
      const lane =
        builder && view.covers(builder) && view.lanesOf(builder).find(({ place }) => place.label === spell.label);
      if (!builder || !lane) return [];
      const since = `since #${spell.firstNumber}${spell.isOpenEnded ? " or before" : ""}`;
      const marks = [
        spell.isOpenEnded ? "" : duration(runtime.clock.now() - spell.since),
        flakiness.markOf(spell.builderId, spell.name) ? "flaky" : "",
      ];
      const aside = marks.some(Boolean) ? line` (${joined(marks, ", ")})` : "";
      return [{ spell, words: line`${named(view.builderLabel(builder))}${onBranch(lane.place)} ${since}${aside}` }];
    });
  });
  return found.sort((one, other) => one.spell.since - other.spell.since);
}
