// From a builder and perhaps a number to the finished build that is meant.

import { type FinishedBuild, isFinished, justAbove } from "../model/farm.ts";
import type { BuildNews } from "../model/news.ts";
import type { FarmView, FoundBuilder } from "../tracking/farm-view.ts";
import { plainNews } from "../tracking/recorder.ts";
import { CommandError } from "./command-error.ts";
import { current } from "./freshness.ts";

export interface ChosenBuild extends BuildNews {
  readonly build: FinishedBuild;
}

/** Asks the server only for a build that is not the builder's last. */
export async function buildNumbered(view: FarmView, builder: FoundBuilder, number: number): Promise<ChosenBuild> {
  const { farm } = builder.follower;
  const { last } = current(builder).item;
  const [run] =
    last?.build.number === number
      ? [last]
      : await farm.server.history([builder.item.id], { limit: 1, belowNumber: justAbove(number) });
  const name = view.builderLabel(builder);
  if (run?.build.number !== number) throw new CommandError(`${name} has no build #${number}.`);
  if (!isFinished(run.build)) throw new CommandError(`${name} #${number} is still running.`);
  return { ...plainNews(farm, run), name, build: run.build };
}

const MOST_SEARCHED = 25;

export async function latestTryBuild(view: FarmView, builder: FoundBuilder): Promise<ChosenBuild> {
  const { farm } = builder.follower;
  const name = view.builderLabel(builder);
  for (const run of await farm.server.history([builder.item.id], { limit: MOST_SEARCHED })) {
    const news = plainNews(farm, run);
    if (news.place.isTry && isFinished(run.build)) return { ...news, name, build: run.build };
  }
  throw new CommandError(
    `None of the last ${MOST_SEARCHED} builds of ${name} is a finished try build. Say which, as #N.`,
  );
}
