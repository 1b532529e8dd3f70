import { laneIdOf } from "../model/lane.ts";
import { line, named } from "../model/message.ts";
import { counted } from "../wording/phrases.ts";
import { command } from "./command.ts";
import { findOneBuilder } from "./targets.ts";

export const baseline = command({
  name: "baseline",
  summary: "Accepts the tests that fail on a builder now as its baseline, so that they no longer count against it.",
  isDangerous: true,
  parameters: { action: { kind: "choice", choices: ["reset"] }, builder: { kind: "builder" } },
  run({ view, triage }, given) {
    const builder = findOneBuilder(view, given.builder);
    const { periods } = triage.of(builder.follower).history;
    let accepted = 0;
    for (const lane of view.lanesOf(builder).map(laneIdOf)) {
      accepted += periods.openOn(lane).filter(({ isInBaseline }) => !isInBaseline).length;
      periods.acceptAsBaseline(lane);
    }
    const name = named(view.builderLabel(builder));
    if (accepted === 0) return [line`No test fails on ${name} that is not in its baseline already.`];
    return [line`Accepted ${counted(accepted, "failing test")} into the baseline of ${name}.`];
  },
});
