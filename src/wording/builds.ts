import type { BuildEnd, Source } from "../model/farm.ts";
import type { Lane } from "../model/lane.ts";
import { code, joined, type Line, line, named, painted } from "../model/message.ts";
import { isMainline, type Place } from "../model/place.ts";
import type { Result } from "../model/result.ts";
import { clipped, shortRevision } from "./phrases.ts";

export const RESULT_WORDS: Readonly<Record<Result, string>> = {
  success: "completed successfully",
  warnings: "completed with warnings",
  failure: "failed",
  exception: "stopped with an exception",
  cancelled: "was cancelled",
  skipped: "was skipped",
  retry: "was interrupted and will be retried",
};

/** "linux #3". */
export function buildName(builder: string, number: number): Line {
  return line`${named(builder)} #${number}`;
}

/** "failed: test failed". */
export function ending({ result, cause }: BuildEnd, words: string = RESULT_WORDS[result]): Line {
  return joined([painted(result, words), clipped(cause, 160)], ": ");
}

/** "main a87b2c4". */
export function whatWasBuilt(place: Place, revisions: readonly string[], sources: readonly Source[]): Line {
  const names = [clipped(place.label, 100), ...revisions.map(shortRevision)].filter(Boolean).map(code);
  return joined([...names, sources.some((source) => source.hasPatch) ? "with a patch" : ""], " ");
}

export function tryMark({ isTry }: Place): string {
  return isTry ? "(a try build)" : "";
}

/** " on release/2". Nothing for the mainline, which lists leave unsaid. */
export function onBranch(place: Place): Line {
  return isMainline(place) && place.repository === undefined ? [] : line` on ${code(clipped(place.label, 100))}`;
}

/** A lane in a list: "linux #3 on release/2". */
export function laneName(builder: string, { build, place, isFlapping }: Lane): Line {
  return line`${buildName(builder, build.number)}${onBranch(place)}${isFlapping ? " [flapping]" : ""}`;
}
