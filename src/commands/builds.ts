// From a builder and perhaps a number to the finished build that is meant.

import { type Build, type FinishedBuild, isFinished } from "../model/farm.ts";
import type { BuildNews } from "../model/news.ts";
import type { FarmView, FoundBuilder } from "../tracking/farm-view.ts";
import { UNKNOWN_ORIGIN } from "../tracking/history.ts";
import { plainNews } from "../tracking/recorder.ts";
import { CommandError } from "./command.ts";
import { current } from "./freshness.ts";

export interface ChosenBuild extends BuildNews {
  readonly build: FinishedBuild;
}

/** Asks the server only for a build that is not the builder's last. */
export async function buildNumbered(view: FarmView, builder: FoundBuilder, number: number): Promise<ChosenBuild> {
  const { farm } = builder.follower;
  const { last } = current(builder).item;
  const build = last?.build.number === number ? last.build : await farm.server.buildByNumber(builder.item.id, number);
  const label = view.builderLabel(builder);
  if (!build) throw new CommandError(`${label} has no build #${number}.`);
  if (!isFinished(build)) throw new CommandError(`${label} #${number} is still running.`);
  const origin =
    build === last?.build ? last.origin : (await farm.server.origins([build.requestId])).get(build.requestId);
  return { ...plainNews(farm, { build, origin: origin ?? UNKNOWN_ORIGIN }), name: label, build };
}

const MOST_SEARCHED = 25;

export async function latestTryBuild(view: FarmView, builder: FoundBuilder): Promise<ChosenBuild> {
  const { farm } = builder.follower;
  const newest = await farm.server.newestBuild();
  const builds: Build[] = newest ? await farm.server.buildsOfBuilder(builder.item.id, newest.id, MOST_SEARCHED) : [];
  const origins = await farm.server.origins(builds.map(({ requestId }) => requestId));
  const name = view.builderLabel(builder);
  for (const build of builds.filter(isFinished)) {
    const news = plainNews(farm, { build, origin: origins.get(build.requestId) ?? UNKNOWN_ORIGIN });
    if (news.place.isTry) return { ...news, name, build };
  }
  throw new CommandError(
    `None of the last ${MOST_SEARCHED} builds of ${name} is a finished try build. Say which, as #N.`,
  );
}
