import QuickLRU from "quick-lru";
import { plainText } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { revisionsOf } from "../wording/builds.ts";
import { hasDetails, wordFailures } from "../wording/findings.ts";
import type { Queued } from "./outbox.ts";
import { calloutsAt } from "./recipient.ts";

const REMEMBERED = { most: 2000, forMs: 15 * MINUTE_MS };

/** Says where findings that came too late for a build's line are worth a line of their own. */
export class FollowUps {
  /** When a destination was last told each thing about a revision. */
  readonly #said = new QuickLRU<string, number>({ maxSize: REMEMBERED.most });

  /** With `merges`, what a place has just heard of this revision on another builder is not said again. */
  owedFor(news: BuildNews, { waiting, toldAlone, toldMerged }: Queued, merges: boolean): string[] {
    const { findings, server, sources, at } = news;
    const revision = revisionsOf(sources).join();
    const failures = findings && hasDetails(findings) ? [plainText(wordFailures(findings))] : [];
    // Builds that went out in one line are owed one example between them.
    const example = failures.map(() => "an example");
    return [...new Set([...waiting, ...toldAlone, ...toldMerged])].filter((destination) => {
      const isLate = toldAlone.has(destination) || toldMerged.has(destination);
      const calls = calloutsAt(news, destination).map(({ why, handle }) => `${why} ${handle}`);
      const reasons = [...(toldMerged.has(destination) ? example : failures), ...calls];
      if (!merges || !revision) return isLate && reasons.length > 0;
      const keyOf = (point: string): string => `${destination} ${server} ${revision} ${point}`;
      const isFresh = (point: string): boolean => at - (this.#said.get(keyOf(point)) ?? -Infinity) > REMEMBERED.forMs;
      if (isLate && !reasons.some(isFresh)) return false;
      for (const point of [...failures, ...example, ...calls]) this.#said.set(keyOf(point), at);
      return isLate;
    });
  }
}
