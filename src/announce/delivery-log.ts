import type { Fate, Fates, Ruling } from "../model/decision.ts";
import { type BuildNews, eventsOf, type News } from "../model/news.ts";
import type { Rulings } from "../store/rulings.ts";

/** Keeps what became of each finished build at each destination, for `explain` and the status page. */
export class Journal {
  readonly #rulings: Rulings;

  constructor(rulings: Rulings) {
    this.#rulings = rulings;
  }

  note(news: News, fates: Fates): void {
    if (news.type !== "build" || !news.build.end || news.isFollowUp) return;
    const { server, builderId, at, build, passedOver } = news;
    const { result } = news.build.end;
    this.#rulings.note({
      server,
      builderId,
      number: build.number,
      at,
      result,
      events: eventsOf(news),
      passedOver,
      fates,
    });
  }

  /** All that was decided about a build, as one. Undefined if it was never news, or is forgotten. */
  rulingOn(server: string, builderId: number, number: number): Ruling | undefined {
    return merged(this.#rulings.on(server, builderId, number));
  }

  /** Newest first. */
  latest(most: number): Ruling[] {
    const byBuild = new Map<string, Ruling[]>();
    for (const ruling of this.#rulings.latest(3 * most)) {
      const key = `${ruling.server} ${ruling.builderId} ${ruling.number}`;
      byBuild.set(key, [ruling, ...(byBuild.get(key) ?? [])]);
    }
    return [...byBuild.values()].flatMap((rulings) => merged(rulings) ?? []).slice(0, most);
  }

  /** The destinations where a build has been dealt with, and need not be decided again. */
  settledAt({ server, builderId, build }: BuildNews): string[] {
    const fates = this.rulingOn(server, builderId, build.number)?.fates ?? {};
    return [fates.told, fates.summarised, fates.withdrawn, fates.muted].flatMap((keys) => keys ?? []);
  }

  forgetServer(server: string): void {
    this.#rulings.forgetServer(server);
  }

  forgetBefore(time: number): void {
    this.#rulings.forgetBefore(time);
  }
}

const FATES: readonly Fate[] = [
  "told",
  "summarised",
  "withdrawn",
  "refused",
  "muted",
  "flapping",
  "too-few",
  "problem-untold",
  "try-build",
  "filtered",
];

export function fateAt({ fates }: Ruling, destination: string): Fate {
  return FATES.find((fate) => fates[fate]?.includes(destination)) ?? "not-subscribed";
}

function merged(rulings: readonly Ruling[]): Ruling | undefined {
  const [first] = rulings;
  const last = new Map<string, Fate>();
  for (const { fates } of rulings) for (const fate of FATES) for (const key of fates[fate] ?? []) last.set(key, fate);
  const fates: Partial<Record<Fate, string[]>> = {};
  for (const [key, fate] of last) fates[fate] = [...(fates[fate] ?? []), key];
  return first && { ...first, events: [...new Set(rulings.flatMap(({ events }) => events))], fates };
}
