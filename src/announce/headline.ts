import { type BuildNews, foundEvents, infrastructureOf, isFirstRealFailure } from "../model/news.ts";
import { isRed, isVerdict, type Result, severity } from "../model/result.ts";

/** The one thing to say of a build, however many events it gave. News with one headline can be merged. */
export type Headline =
  | "started"
  | "broke"
  | "recovered"
  | "worse"
  | "better"
  | "flapping"
  | "settled"
  | "regressed"
  | "explained"
  | "infrastructure"
  | Result;

export function headlineOf(news: BuildNews): Headline {
  const { build, previous, flapping } = news;
  const result = build.end?.result;
  if (result === undefined) return "started";
  if (news.isFollowUp) return "explained";
  if (flapping?.phase === "began") return "flapping";
  if (flapping?.phase === "settled") return "settled";
  if (infrastructureOf(news)) return "infrastructure";
  if (isFirstRealFailure(news) && !flapping) return "broke";
  if (result === previous?.verdict && foundEvents(news).includes("regression")) return "regressed";
  if (flapping || !previous || !isVerdict(result) || result === previous.verdict) return result;
  if (isRed(result) !== isRed(previous.verdict)) return isRed(result) ? "broke" : "recovered";
  return severity(result) > severity(previous.verdict) ? "worse" : "better";
}
