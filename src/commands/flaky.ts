import { code, line, named } from "../model/message.ts";
import { didYouMean } from "../model/suggestion.ts";
import { clipped, counted, duration, quoted } from "../wording/phrases.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { findOneBuilder, selectBuilders } from "./targets.ts";

export const flaky = command({
  name: "flaky",
  summary: "Lists the tests that count as flaky, with the evidence. Takes a builder, a glob or a tag.",
  isQuery: true,
  parameters: { builder: { kind: "builder", isOptional: true } },
  run({ view, triage, runtime }, given) {
    const builders = selectBuilders(view, given.builder);
    const marks = view.followers().flatMap((follower) => {
      const own = new Map(builders.filter((one) => one.follower === follower).map((one) => [one.item.id, one]));
      return triage
        .of(follower)
        .history.flakiness.marks()
        .flatMap((mark) => {
          const builder = own.get(mark.builderId);
          return builder ? [{ ...mark, label: view.builderLabel(builder) }] : [];
        });
    });
    if (marks.length === 0) return [[`No test is flaky on ${counted(builders.length, "builder")}.`]];
    return marks.map(({ name, label, evidence, until }) => {
      const expiry = until === undefined ? "" : ` (expires in ${duration(until - runtime.clock.now())})`;
      return line`${code(clipped(name, 140))} on ${named(label)} ${evidence}${expiry}`;
    });
  },
});

const target = { builder: { kind: "builder" }, test: { kind: "text" } } as const;

export const flakyAdd = command({
  name: "flaky add",
  summary: "Marks a test as flaky on a builder, until the mark is removed. Give its whole name.",
  isDangerous: true,
  parameters: target,
  run({ view, triage, speaker }, given) {
    const builder = findOneBuilder(view, given.builder);
    const { flakiness, periods } = triage.of(builder.follower).history;
    if (flakiness.isFull) throw new CommandError("I keep no more marks for this master. Remove some first.");
    flakiness.add(builder.item.id, given.test, speaker.name);
    const isFailing = periods.openNamed([given.test]).some(({ builderId }) => builderId === builder.item.id);
    const doubt = isFailing
      ? ""
      : " No test of that name is failing there now, so check that it is spelled as in the log.";
    return [
      line`${code(clipped(given.test, 160))} now counts as flaky on ${named(view.builderLabel(builder))}.${doubt}`,
    ];
  },
});

export const flakyRemove = command({
  name: "flaky remove",
  summary: "Takes a test's flaky mark off on a builder. Only new evidence brings it back.",
  isDangerous: true,
  parameters: target,
  run({ view, triage }, given) {
    const builder = findOneBuilder(view, given.builder);
    const label = view.builderLabel(builder);
    const { flakiness } = triage.of(builder.follower).history;
    const mark = flakiness.markOf(builder.item.id, given.test);
    if (!mark) {
      const marked = flakiness.marks().flatMap(({ builderId, name }) => (builderId === builder.item.id ? [name] : []));
      throw new CommandError(`${quoted(given.test)} is not flaky on ${label}.${didYouMean(given.test, marked)}`);
    }
    flakiness.remove(mark);
    return [line`${code(clipped(mark.name, 160))} no longer counts as flaky on ${named(label)}.`];
  },
});
