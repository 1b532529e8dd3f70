import { type Build, isFinished } from "../model/farm.ts";
import type { Progress } from "../model/records.ts";
import { UnreachableError } from "../servers/errors.ts";
import type { Farm } from "./farm.ts";
import { isSameBuild } from "./progress.ts";

const PAGE_SIZE = 500;

type Page =
  | { readonly wasReset: true }
  | {
      readonly wasReset: false;
      /** Starts and finishes, in the order in which they happened. */
      readonly sightings: readonly Build[];
      /** Builds that were running and that the server no longer has. */
      readonly vanishedIds: readonly number[];
      readonly hasMore: boolean;
    };

/** Reads what the server's builds have done since `progress`, or the first part of that. */
export async function readPage(farm: Farm, progress: Progress): Promise<Page> {
  const { server, records } = farm;
  const page = await server.buildsFrom(progress.newest?.id ?? 1, PAGE_SIZE);
  if (progress.newest && (await wasReset(farm, progress.newest, page))) return { wasReset: true };

  // Second, so that whatever finished before a build of the page did is seen finished too.
  const runningIds = records.running.all().map(({ build }) => build.id);
  // A long list takes several requests, so for the same reason the highest ids go first.
  const olderIds = [...runningIds, ...progress.gaps.map((gap) => gap.id)].sort((one, other) => other - one);
  const older = await server.buildsById(olderIds);
  const builds = new Map([...page, ...older].map((build) => [build.id, build]));

  const hasMore = page.length >= PAGE_SIZE;
  // Builds of later pages started no earlier than this, and may have finished before one that finished later.
  const horizon = (hasMore ? page.at(-1)?.startedAt : undefined) ?? Number.POSITIVE_INFINITY;
  const starts = [...builds.values()].map(({ end: _, ...start }): Build => start);
  const finishes = [...builds.values()].filter(isFinished).filter(({ end }) => end.at <= horizon);
  return {
    wasReset: false,
    sightings: [...starts, ...finishes].sort((one, other) => timeOf(one) - timeOf(other) || one.id - other.id),
    vanishedIds: runningIds.filter((id) => !builds.has(id)),
    hasMore,
  };
}

/** A finish never sorts before its own start, even if the server's clock was set back in between. */
function timeOf({ startedAt, end }: Build): number {
  return Math.max(startedAt, end?.at ?? 0);
}

async function wasReset({ server }: Farm, remembered: Build, [first]: readonly Build[]): Promise<boolean> {
  if (first?.id === remembered.id) return !isSameBuild(first, remembered);
  // With later builds there, ours was only deleted.
  if (first) return false;
  // Forgetting everything is drastic, so a second answer must agree.
  const newest = await server.newestBuild();
  if (!newest || newest.id < remembered.id) return true;
  throw new UnreachableError("The master's answers about its builds contradict each other.");
}
