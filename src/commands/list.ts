import { coversPlace } from "../model/audience.ts";
import type { Commit } from "../model/farm.ts";
import { code, joined, type Line, line, named, person } from "../model/message.ts";
import type { KnownWorker } from "../model/records.ts";
import { authorName, clipped, dotted, duration, shortRevision } from "../wording/phrases.ts";
import { need, thoseWith } from "./abilities.ts";
import { type Answer, type Context, command } from "./command.ts";
import { caveats } from "./freshness.ts";
import { packed } from "./pager.ts";

const USUAL_CHANGES = 10;
const MOST_CHANGES = 100;

export const list = command({
  name: "list",
  summary: `Lists the builders, the workers, or the latest changes (${USUAL_CHANGES} unless told, at most ${MOST_CHANGES}).`,
  isQuery: true,
  parameters: {
    count: { kind: "word", shownAs: "all|N", pattern: /^(all|[1-9]\d{0,8})$/i, isOptional: true },
    what: { kind: "choice", choices: ["builders", "workers", "changes"] },
  },
  async run(context, { count, what }) {
    const limit = Number(count) || Number.POSITIVE_INFINITY;
    if (what === "changes") return listChanges(context, count ? Math.min(limit, MOST_CHANGES) : USUAL_CHANGES);
    const { view } = context;
    const notes = what === "workers" ? thoseWith(view.followers(), "workers").notes : [];
    const items =
      what === "builders"
        ? view
            .builders()
            .map((found) =>
              marked(view.builderLabel(found), found.follower.workers.isOffline(found.item.id) ? ["offline"] : []),
            )
        : view.workers().map((found) => marked(view.workerLabel(found), marksOf(found.item)));
    const heading = `${what === "builders" ? "Builders" : "Workers"} (${items.length})`;
    return [
      ...(await caveats(context)),
      ...notes,
      ...(items.length > 0 ? packed(heading, items.slice(0, limit)) : [[`I know of no ${what}.`]]),
    ];
  },
});

function marked(name: string, marks: readonly string[]): Line {
  return line`${named(name)}${marks.length > 0 ? ` [${marks.join(", ")}]` : ""}`;
}

function marksOf({ isConnected, isMissing, isPaused }: KnownWorker): string[] {
  return [...(isConnected ? [] : [isMissing ? "missing" : "offline"]), ...(isPaused ? ["paused"] : [])];
}

async function listChanges({ view, runtime }: Context, limit: number): Promise<Answer> {
  const { branches } = view.audience;
  const { able, notes } = thoseWith(view.followers(), "commits");
  const reads = able.map(async (follower) => {
    const changes = await need(follower, "commits").recent(branches.length > 0 ? MOST_CHANGES : limit);
    return changes.map(({ commit }) => commit);
  });
  const commits = (await Promise.all(reads))
    .flat()
    .filter(({ branch }) => coversPlace(view.audience, { label: branch, branches: [branch], isTry: false }));
  // One server's order is the order of arrival, which commit dates do not always follow.
  if (reads.length > 1) commits.sort((one, other) => other.at - one.at);
  if (commits.length === 0) return [...notes, ["I know of no changes."]];
  return [...notes, ...commits.slice(0, limit).map((commit) => wordCommit(commit, runtime.clock.now()))];
}

function wordCommit({ revision, branch, author, subject, at }: Commit, now: number): Line {
  const where = joined(
    [branch && code(clipped(branch, 60)), revision && code(clipped(shortRevision(revision), 60))],
    " ",
  );
  return dotted(
    line`Change ${where} by ${person(authorName(author))}`,
    clipped(subject, 100),
    `${duration(now - at)} ago`,
  );
}
