import type { Heard } from "./chat.ts";
import type { Finding } from "./checker.ts";
import type { Opening } from "./counts.ts";
import { read } from "./reading.ts";

/** Which of a summary's counts a build must be in, by the events that made it due. */
const COUNTS: [name: string, events: RegExp, words: RegExp][] = [
  ["results", /^(finished|cancelled|exception)$|To/, /(\d+) builds? ended/g],
  ["findings", /^(regression|breakage)$/, /(\d+) (?:had newly failing tests|failed before the tests ran)/g],
];
/** A summary gives a lane's present colour, so only the lane's last change of colour must show in one. */
const LAST_CHANGES: Record<string, RegExp> = { problem: /\d+ broke /, recovery: /\d+ recovered / };

/** On IRC a summary is several messages, and other news can come between them only after a fault. */
export function withSummariesWhole(heard: readonly Heard[]): Heard[] {
  const whole: Heard[] = [];
  for (const message of heard) {
    const isRest =
      read(message.text).about === "something else" && !/^worker \S+ is|^\d+ workers are/.test(message.text);
    const start = isRest ? whole.findLastIndex(({ text }) => read(text).about === "summary") : -1;
    if (start < 0) whole.push(message);
    else whole[start] = { text: `${whole[start]?.text} ${message.text}` };
  }
  return whole;
}

export function summariesIn(heard: readonly Heard[]) {
  const all = heard.flatMap(({ text }, index) => (read(text).about === "summary" ? [{ text, index }] : []));
  return { all, within: ({ after, before }: Opening) => all.filter(({ index }) => after < index && index < before) };
}

/** Whether the summaries account for these builds, which no other message named or counted. */
export function checkSummaries(summarised: readonly Opening[], heard: readonly Heard[]): Finding[] {
  const { all, within } = summariesIn(heard);
  const text = all.map((summary) => summary.text).join("\n");
  const shortfalls = COUNTS.flatMap(([name, events, words]) => {
    const due = summarised.filter(({ item }) => item.events?.some((event) => events.test(event))).length;
    const counted = [...text.matchAll(words)].reduce((sum, [, count]) => sum + Number(count), 0);
    return counted < due ? [`${due - counted} of the ${name} that summaries stood in for`] : [];
  });
  const untold = summarised.filter((opening) => {
    const words = opening.isLast ? LAST_CHANGES[opening.item.events?.[0] ?? ""] : undefined;
    return words && !within(opening).some((summary) => words.test(summary.text));
  });
  const lost = [...shortfalls, ...untold.map(({ item }) => `${item.build} ${item.headline}, in its summary`)];
  return lost.map((what) => ({ kind: "lost", what }));
}
