import QuickLRU from "quick-lru";
import { plainText } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import { revisionsOf } from "../model/revisions.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { hasDetails, wordFailures } from "../wording/findings.ts";
import { calloutsAt } from "./recipient.ts";

const REMEMBERED = { most: 2000, forMs: 15 * MINUTE_MS };

/** Says where findings that came too late for a build's line are worth a line of their own. */
export class FollowUps {
  /** When a destination was last told each thing about a revision. */
  readonly #said = new QuickLRU<string, number>({ maxSize: REMEMBERED.most });

  /**
   * `hearers` are the destinations that hear of the build, each with how it went out before its findings, if it did. With
   * `merges`, what a destination has just heard of this revision on another builder is not said again.
   */
  owedFor(news: BuildNews, hearers: ReadonlyMap<string, "waiting" | "alone" | "merged">, merges: boolean): string[] {
    const { findings, server, sources, at } = news;
    const revision = revisionsOf(sources).join();
    const failures = findings && hasDetails(findings) ? [plainText(wordFailures(findings))] : [];
    // Builds that went out in one line are owed one example between them.
    const example = failures.map(() => "an example");
    return [...hearers.keys()].filter((destination) => {
      const isLate = hearers.get(destination) !== "waiting";
      const calls = calloutsAt(news, destination).map(({ why, handle }) => `${why} ${handle}`);
      const reasons = [...(hearers.get(destination) === "merged" ? example : failures), ...calls];
      if (!merges || !revision) return isLate && reasons.length > 0;
      const keyOf = (point: string): string => `${destination} ${server} ${revision} ${point}`;
      const isFresh = (point: string): boolean => at - (this.#said.get(keyOf(point)) ?? -Infinity) > REMEMBERED.forMs;
      if (isLate && !reasons.some(isFresh)) return false;
      for (const point of [...failures, ...example, ...calls]) this.#said.set(keyOf(point), at);
      return isLate;
    });
  }
}
