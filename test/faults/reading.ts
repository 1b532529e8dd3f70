// Reads the bot's messages as a person would. Shares no code with src.

export interface Mention {
  /** "linux #3". */
  readonly build: string;
  /** "started", a transition such as "broke", or a result. */
  readonly headline: string;
}

type Reading =
  | { readonly about: "builds"; readonly headline: string; readonly named: string[]; readonly unnamed: number }
  | { readonly about: "findings"; readonly named: string[]; readonly unnamed: number }
  | { readonly about: "master"; readonly isBack: boolean }
  | { readonly about: "summary" | "something else" };

const HEADLINES = Object.entries({
  started: /^started/,
  broke: /^broke/,
  recovered: /^recovered/,
  flapping: /^(is|are) flapping/,
  settled: /^(has settled|have stopped flapping)/,
  worse: /^got worse/,
  better: /^got better/,
  success: /^completed successfully/,
  warnings: /^completed with warnings/,
  failure: /^(failed|have newly failing tests)/,
  exception: /^stopped with an exception/,
  cancelled: /^(was|had a build) cancelled/,
  skipped: /^(was|had a build) skipped/,
  retry: /^(was|were) interrupted/,
});

/** Such as "linux #3" or "CI/test #3.02". */
export const BUILD_NAME = String.raw`[\w/-]+ #\d+(?:\.\d+)?`;
const FOLLOW_UP = /^(: |ha(s|ve) been looked into)/;
const SINGLE = /^(?<names>\S+ #\d+(?:\.\d+)?\b) ?(?<words>.*)/;
const MERGED = /^(?<count>\d+) (more )?builders (?<words>[^(]+) \((?<names>[^)]+)\)/;
const MERGED_BY_COMMIT = /^\w{7} (?<words>broke) (?<count>\d+) (more )?builders (http\S+ )?\((?<names>[^)]+)\)/;
const MASTER = /^master \S+ (?<state>is back|has been unreachable)/;

export function read(text: string): Reading {
  if (text.startsWith("Summary of the news")) return { about: "summary" };
  const state = MASTER.exec(text)?.groups?.state;
  if (state) return { about: "master", isBack: state === "is back" };

  const match = SINGLE.exec(text) ?? MERGED.exec(text) ?? MERGED_BY_COMMIT.exec(text);
  const { names = "", words = "", count = "1" } = match?.groups ?? {};
  const headline = HEADLINES.find(([, pattern]) => pattern.test(words))?.[0];
  const named = [...(names.match(new RegExp(BUILD_NAME, "g")) ?? [])];
  const unnamed = Number(/\+(\d+)$/.exec(names)?.[1] ?? 0);
  if (named.length + unnamed !== Number(count)) return { about: "something else" };
  if (FOLLOW_UP.test(words)) return { about: "findings", named, unnamed };
  return headline ? { about: "builds", headline, named, unnamed } : { about: "something else" };
}

/** The builds that a message names. */
export function mentionsIn(text: string): Mention[] {
  const reading = read(text);
  return reading.about === "builds" ? reading.named.map((build) => ({ build, headline: reading.headline })) : [];
}
