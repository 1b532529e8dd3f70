import { code, joined, line, link, painted } from "../model/message.ts";
import type { Advice } from "../triage/advice.ts";
import { buildName, ending } from "../wording/builds.ts";
import { clipped, dotted } from "../wording/phrases.ts";
import { need } from "./abilities.ts";
import { buildNumbered, latestTryBuild } from "./builds.ts";
import { command } from "./command.ts";
import { findOneBuilder } from "./targets.ts";

const SORTS: readonly [Advice["sort"], string][] = [
  ["new", "new"],
  ["flaky", "flaky"],
  ["already-failing", "already failing"],
];

export const advise = command({
  name: "advise",
  summary: "Sorts the failures of a try build or pull request into new, flaky, and already failing at its base.",
  isQuery: true,
  filler: "build",
  parameters: { builder: { kind: "builder" }, number: { kind: "number", isOptional: true } },
  async run({ view, triage }, given) {
    const builder = findOneBuilder(view, given.builder);
    need(builder.follower, "logs");
    const news = await (given.number
      ? buildNumbered(view, builder, Number(given.number))
      : latestTryBuild(view, builder));
    const { name, build } = news;
    const advice = build.end.result === "success" ? [] : await triage.of(builder.follower).advise(news);
    const heading = line`${buildName(name, build.number)} ${ending(build.end)}`;
    if (advice.length === 0) {
      const remark = build.end.result === "success" ? "" : "I found no test results or error to judge it by";
      return [dotted(heading, remark, [link(build.url)])];
    }
    const sorted = SORTS.map(([sort, title]) => ({ sort, title, tests: advice.filter((one) => one.sort === sort) }));
    const counts = sorted.map(({ sort, title, tests }) => {
      const words = `${tests.length} ${title}`;
      if (sort === "new") return [painted(tests.length > 0 ? "failure" : "success", words)];
      return tests.length > 0 ? words : "";
    });
    return [
      dotted(heading, joined(counts, ", "), [link(build.url)]),
      ...sorted.flatMap(({ title, tests }) =>
        tests.map((one) => line`${code(clipped(one.name, 160))} is ${title}: ${one.evidence}`),
      ),
    ];
  },
});
