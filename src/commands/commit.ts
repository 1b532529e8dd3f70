import { code, type Line, line, painted } from "../model/message.ts";
import { isRed, VERDICTS } from "../model/result.ts";
import type { Basis } from "../triage/advice.ts";
import { buildName, RESULT_WORDS } from "../wording/builds.ts";
import { counted, quoted, shortRevision } from "../wording/phrases.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { caveats } from "./freshness.ts";
import { packed } from "./pager.ts";

export const commit = command({
  name: "commit",
  summary: "Gives a commit's result on every builder, or else that of the nearest earlier commit that it tested.",
  isQuery: true,
  parameters: { revision: { kind: "word", shownAs: "REV" } },
  async run(context, given) {
    const { view, triage } = context;
    const builders = view.builders();
    const notes = await caveats(context, builders);
    const bases: Basis[] = [];
    let revision: string | undefined;
    for (const follower of view.followers()) {
      const { adviser } = triage.of(follower);
      const ancestry = await adviser.ancestryOf(given.revision);
      const own = builders.filter((builder) => builder.follower === follower).map(({ item }) => item);
      if (ancestry) bases.push(...adviser.basesAt(own, ancestry));
      revision ??= ancestry?.revision;
    }
    if (revision === undefined) {
      throw new CommandError(`I know of no commit ${quoted(given.revision)}. A hash needs 7 characters or more.`);
    }

    const word = ({ adviser, builder, verdict, isExact }: Basis): Line => {
      const build = buildName(view.tracker.builderLabel(adviser.farm.name, builder), verdict.number);
      return isExact ? build : line`${build} (at earlier ${code(shortRevision(verdict.revision))})`;
    };
    const exact = bases.filter(({ isExact }) => isExact);
    const earlier = bases.length - exact.length;
    const red = exact.filter(({ verdict }) => isRed(verdict.verdict)).length;
    const tested = line`${code(shortRevision(revision))} was tested on ${counted(exact.length, "builder")}`;
    const outcome = exact.length === 0 ? "" : line`, ${painted(red > 0 ? "failure" : "success", `${red} red`)}`;
    const rest = earlier > 0 ? `; for ${earlier} more, I give the nearest earlier commit tested` : "";
    const lists = VERDICTS.toReversed().flatMap((result) => {
      const words = RESULT_WORDS[result];
      const heading = words.charAt(0).toUpperCase() + words.slice(1);
      return packed(heading, bases.filter(({ verdict }) => verdict.verdict === result).map(word));
    });
    return [...notes, line`${tested}${outcome}${rest}.`, ...lists];
  },
});
