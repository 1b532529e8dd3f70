import { caseKey } from "../model/cases.ts";
import { line, named } from "../model/message.ts";
import { counted } from "../wording/phrases.ts";
import { command } from "./command.ts";
import { findOneBuilder } from "./targets.ts";

export const baseline = command({
  name: "baseline",
  summary: "Accepts the tests that fail on a builder now as its baseline, so that they no longer count against it.",
  isDangerous: true,
  parameters: { action: { kind: "choice", choices: ["reset"] }, builder: { kind: "builder" } },
  run({ view }, given) {
    const builder = findOneBuilder(view, given.builder);
    const { spells, cases } = builder.follower.farm.records;
    let accepted = 0;
    for (const { place } of view.lanesOf(builder)) {
      const lane = { builderId: builder.item.id, label: place.label };
      if (!cases.get(caseKey(lane))) continue;
      accepted += spells.openOn(lane).filter(({ isInBaseline }) => !isInBaseline).length;
      spells.acceptAsBaseline(lane);
    }
    const name = named(view.builderLabel(builder));
    if (accepted === 0) return [line`No test fails on ${name} that is not in its baseline already.`];
    return [line`Accepted ${counted(accepted, "failing test")} into the baseline of ${name}.`];
  },
});
