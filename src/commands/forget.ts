import type { Lane } from "../model/lane.ts";
import { code, line, named, plainText } from "../model/message.ts";
import { branchName } from "../model/revisions.ts";
import { listed, quoted } from "../wording/phrases.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { findOneBuilder } from "./targets.ts";

export const forget = command({
  name: "forget",
  summary: "Drops a builder's lane for a branch that is gone, so that it no longer counts as broken.",
  isDangerous: true,
  parameters: { builder: { kind: "builder" }, branch: { kind: "word" } },
  run({ view }, given) {
    const builder = findOneBuilder(view, given.builder);
    const { lanes } = builder.follower.farm;
    const name = view.builderLabel(builder);
    const all = lanes.of(builder.item.id);
    const labelOf = ({ place }: Lane): string => place.label || "default";
    const matching = all.filter((lane) =>
      [labelOf(lane), ...labelOf(lane).split(" ")].includes(branchName(given.branch)),
    );

    const [lane, another] = matching;
    if (!lane || another) {
      const labels = plainText(listed(another ? matching : all, (one) => [labelOf(one)]));
      const problem = another ? "several lanes with" : "no lane for";
      throw new CommandError(`${name} has ${problem} ${quoted(given.branch)}.${labels && ` It has ${labels}.`}`);
    }
    lanes.forget(lane);
    return [line`Forgot ${code(labelOf(lane))} on ${named(name)}. If it is built again, it is followed again.`];
  },
});
