// From what somebody typed to the builders and workers that it names.

import { foldName, isGlob, matchesName } from "../model/glob.ts";
import { plainText } from "../model/message.ts";
import { didYouMean } from "../model/suggestion.ts";
import type { FarmView, Found, FoundBuilder, FoundWorker } from "../tracking/farm-view.ts";
import type { Follower } from "../tracking/follower.ts";
import { listed, quoted } from "../wording/phrases.ts";
import { CommandError } from "./command-error.ts";

type Named = { readonly name: string };

/** Those called exactly this, as `name` or `server/name`; failing that, those called so in another letter case. */
function called<Item extends Named>(
  text: string,
  followers: readonly Follower[],
  lookUp: (follower: Follower, name: string) => Item[],
): Found<Item>[] {
  const matches = followers.flatMap((follower) => {
    const prefix = `${follower.farm.name}/`;
    const names = foldName(text).startsWith(foldName(prefix)) ? [text.slice(prefix.length), text] : [text];
    // `server/name` must always reach that builder, even if another has the very name "server/name".
    const name = names.find((candidate) => lookUp(follower, candidate).length > 0) ?? text;
    return lookUp(follower, name).map((item) => ({ follower, item, isExact: item.name === name }));
  });
  return matches.some(({ isExact }) => isExact) ? matches.filter(({ isExact }) => isExact) : matches;
}

function matching<Item extends Named>(pattern: string, all: () => readonly Found<Item>[]): Found<Item>[] {
  return isGlob(pattern)
    ? all().filter(({ follower, item }) => matchesName(pattern, follower.farm.name, item.name))
    : [];
}

export function anyBuildersCalled({ tracker }: FarmView, text: string): FoundBuilder[] {
  return called(text, tracker.followers, ({ farm }, name) => farm.builders.named(name));
}

export function buildersCalled(view: FarmView, text: string): FoundBuilder[] {
  return anyBuildersCalled(view, text).filter((builder) => view.covers(builder));
}

export function workersCalled(view: FarmView, text: string): FoundWorker[] {
  const visible = view.workers();
  return called(text, view.followers(), (follower, name) =>
    visible
      .filter((worker) => worker.follower === follower && foldName(worker.item.name) === foldName(name))
      .map(({ item }) => item),
  );
}

/** By name or glob. At least one. */
export function findBuilders(view: FarmView, text: string): FoundBuilder[] {
  const byName = buildersCalled(view, text);
  const found = byName.length > 0 ? byName : matching(text, () => view.builders());
  if (found.length > 0) return found;
  if (anyBuildersCalled(view, text).length > 0) throw new CommandError(`Builder ${quoted(text)} is not followed here.`);
  const labels = view.builders().map((builder) => view.builderLabel(builder));
  throw notFound(view, "builder", text, labels);
}

/** The builders that a question is about. Beyond names and globs, it takes a tag, and `all` or nothing for every builder. */
export function selectBuilders(view: FarmView, text: string): FoundBuilder[] {
  if (text === "" || text.toLowerCase() === "all") return view.builders();
  if (buildersCalled(view, text).length > 0) return findBuilders(view, text);
  const tag = foldName(text);
  const tagged = view.builders().filter(({ item }) => item.tags.some((other) => foldName(other) === tag));
  return tagged.length > 0 ? tagged : findBuilders(view, text);
}

export function findOneBuilder(view: FarmView, text: string): FoundBuilder {
  return theOne(findBuilders(view, text), "builder", text, (builder) => view.builderLabel(builder));
}

export function findOneWorker(view: FarmView, text: string): FoundWorker {
  const label = (worker: FoundWorker): string => view.workerLabel(worker);
  const byName = workersCalled(view, text);
  const found = byName.length > 0 ? byName : matching(text, () => view.workers());
  if (found.length === 0) throw notFound(view, "worker", text, view.workers().map(label));
  return theOne(found, "worker", text, label);
}

function theOne<Target>(
  found: readonly Target[],
  noun: string,
  text: string,
  label: (target: Target) => string,
): Target {
  const [only, another] = found;
  if (only && !another) return only;
  const names = plainText(listed(found, (target) => [label(target)]));
  throw new CommandError(`${quoted(text)} could be any of ${found.length} ${noun}s (${names}). Name one.`);
}

function notFound(view: FarmView, noun: string, text: string, labels: readonly string[]): CommandError {
  const unmet = view.followers().find(({ reachability }) => reachability.knownAt === undefined);
  const excuse = unmet ? ` I have not reached master ${unmet.farm.name} yet.` : "";
  const begun = labels.filter((label) => foldName(label).startsWith(foldName(text)));
  const hint =
    didYouMean(text, labels) ||
    (begun.length > 0 ? ` Did you mean ${plainText(listed(begun, (label) => [label], 100))}?` : "");
  return new CommandError(
    isGlob(text) ? `No ${noun} matches ${quoted(text)}.${excuse}` : `No ${noun} ${quoted(text)}.${hint}${excuse}`,
  );
}
