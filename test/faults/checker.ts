import type { Heard } from "./chat.ts";
import { matchCounts, type Opening } from "./counts.ts";
import type { Due } from "./due.ts";
import { type Mention, mentionsIn, read } from "./reading.ts";
import { checkSummaries, withSummariesWhole } from "./summaries.ts";

export interface Finding {
  readonly kind: "lost" | "undue" | "out of order" | "repeated";
  readonly what: string;
}

export interface Rules {
  readonly mayMerge: boolean;
  readonly mayRepeatInFlight: boolean;
}

interface Entry extends Due {
  /** The indexes of the messages that name it. */
  readonly namedIn: number[];
}

const wordsFor = ({ build, headline }: Mention) => `${build} ${headline}`;

/** Compares what one destination heard with what was due there. */
export function check(due: readonly Due[], transcript: readonly Heard[], rules: Rules) {
  const heard = withSummariesWhole(rules.mayRepeatInFlight ? transcript : transcript.map(({ text }) => ({ text })));
  const entries = due.map((item): Entry => ({ ...item, namedIn: [] }));
  const names = checkNames(entries, heard);
  const counts = matchCounts(openingsOf(entries, heard), heard);
  const findings: Finding[] = [
    ...counts.unmatched.map(({ item }): Finding => ({ kind: "lost", what: wordsFor(item) })),
    ...names.findings,
    ...counts.surplus.map((text): Finding => ({ kind: "undue", what: `a build counted in "${text}"` })),
    ...checkSummaries(counts.summarised, heard),
    ...checkOrder(entries),
    ...checkFollowUps(entries, heard),
    ...checkOtherMessages(heard, rules),
  ];
  /** For each build that was named again with good reason, the fault that was the reason. */
  return { findings, repeats: names.repeats, summarised: counts.summarised.length };
}

function checkNames(entries: readonly Entry[], heard: readonly Heard[]) {
  const byWords = new Map(entries.map((entry) => [wordsFor(entry), entry]));
  const findings: Finding[] = [];
  const repeats: string[] = [];
  for (const [index, { text }] of heard.entries()) {
    for (const words of mentionsIn(text).map(wordsFor)) {
      const entry = byWords.get(words);
      const before = heard[entry?.namedIn.at(-1) ?? -1];
      if (!entry) findings.push({ kind: "undue", what: words });
      else if (before?.inFlightAt) repeats.push(before.inFlightAt);
      else if (before) findings.push({ kind: "repeated", what: words });
      entry?.namedIn.push(index);
    }
  }
  return { findings, repeats };
}

function sequencesOf(entries: readonly Entry[]): Entry[][] {
  const sequences = new Map<string, Entry[]>(entries.map(({ sequence }) => [sequence, []]));
  for (const entry of entries) sequences.get(entry.sequence)?.push(entry);
  return [...sequences.values()];
}

function checkOrder(entries: readonly Entry[]): Finding[] {
  const named = entries.filter(({ namedIn }) => namedIn.length > 0);
  const isStart = ({ headline }: Entry) => headline === "started";
  const starts = new Map(named.filter(isStart).map((entry) => [entry.build, entry]));
  const pairs = [
    ...sequencesOf(named).flatMap((sequence) => sequence.map((entry, index) => [sequence[index - 1], entry])),
    ...named.filter((entry) => !isStart(entry)).map((entry) => [starts.get(entry.build), entry]),
  ];
  return pairs.flatMap(([earlier, later]): Finding[] =>
    earlier && later && Math.max(...earlier.namedIn) >= Math.min(...later.namedIn)
      ? [{ kind: "out of order", what: `${wordsFor(later)} came before ${wordsFor(earlier)}` }]
      : [],
  );
}

/** Where a merged message could have counted each build without naming it: between its named neighbours. */
function openingsOf(entries: readonly Entry[], heard: readonly Heard[]): Opening[] {
  return sequencesOf(entries).flatMap((sequence) =>
    sequence.flatMap((item, index) => {
      const lastNamed = item.namedIn.at(-1);
      if (lastNamed !== undefined && !heard[lastNamed]?.inFlightAt) return [];
      const isNamed = ({ namedIn }: Entry) => namedIn.length > 0;
      const after = lastNamed ?? sequence.slice(0, index).findLast(isNamed)?.namedIn.at(-1) ?? -1;
      const before = sequence.slice(index + 1).find(isNamed)?.namedIn[0] ?? heard.length;
      return [{ item, after, before, isRepeat: lastNamed !== undefined, isLast: index === sequence.length - 1 }];
    }),
  );
}

/** Findings that were too slow for a result's line may follow it, once. */
function checkFollowUps(entries: readonly Entry[], heard: readonly Heard[]): Finding[] {
  const results = new Map(entries.filter(({ headline }) => headline !== "started").map((one) => [one.build, one]));
  const lastFollowUps = new Map<string, Heard>();
  return heard.flatMap((message, index) => {
    const reading = read(message.text);
    return (reading.about === "findings" ? reading.named : []).flatMap((build): Finding[] => {
      const [result, before, what] = [results.get(build), lastFollowUps.get(build), `the follow-up to ${build}`];
      lastFollowUps.set(build, message);
      if (!result) return [{ kind: "undue", what }];
      if (result.namedIn.some((place) => place > index)) return [{ kind: "out of order", what: `${what} came first` }];
      return before && !before.inFlightAt ? [{ kind: "repeated", what }] : [];
    });
  });
}

/** The notices about the master must take turns and end with its return. No other message is due. */
function checkOtherMessages(heard: readonly Heard[], { mayMerge }: Rules): Finding[] {
  const findings: Finding[] = [];
  let last = { isBack: true, mayRepeat: false };
  for (const { text, inFlightAt } of heard) {
    const reading = read(text);
    if (reading.about === "master") {
      if (reading.isBack === last.isBack && !last.mayRepeat) findings.push({ kind: "repeated", what: text });
      last = { isBack: reading.isBack, mayRepeat: inFlightAt !== undefined };
    } else if (
      "named" in reading ? !mayMerge && reading.named.length + reading.unnamed > 1 : reading.about !== "summary"
    ) {
      findings.push({ kind: "undue", what: text });
    }
  }
  return last.isBack ? findings : [...findings, { kind: "lost", what: "the master's return" }];
}
