// Lays a message out as lines, for chats that have rich text and no cards.

import { joined, type Line, line, link, named, person, plainText, type Span } from "../model/message.ts";
import type { Card } from "../model/post.ts";
import { clipped } from "../wording/phrases.ts";
import { longestStart } from "./cut.ts";
import { isLink, isMention, type Mention, symbolOf, targetOf, textOf, webAddress } from "./layout.ts";
import type { Content } from "./transport.ts";

const MOST_MENTIONS = 20;
const LONGEST_NAME = 60;
/** More than any of the chats takes in one message. */
const MOST_CHARACTERS = 20_000;

/** Each person once. */
export function mentionsIn(lines: readonly Line[]): Mention[] {
  const all = lines.flat().filter(isMention);
  const people = new Map(all.map((one) => [one.handle, { ...one, text: clipped(one.text, LONGEST_NAME) }]));
  return [...people.values()].slice(0, MOST_MENTIONS);
}

export function callTo(mentions: readonly Mention[]): Line {
  return line`cc ${joined(mentions, ", ")}`;
}

/** The card if there is one, and else the lines. Exactly the people in `mentions` are mentioned. */
export function richLines(content: Content): Line[] {
  return withMentions(content.card ? linesOfCard(content.card) : content.lines, content.mentions);
}

/** The lines, for a notification or a client that shows no rich text. */
export function plainLines({ lines, card, mentions }: Content): Line[] {
  return withMentions(lines.length === 0 && card ? linesOfCard(card) : lines, mentions);
}

function withMentions(lines: readonly Line[], mentions: readonly Mention[]): Line[] {
  const settle = (span: Span): Span =>
    isMention(span) ? (mentions.find(({ handle }) => handle === span.handle) ?? person(span.text)) : span;
  const settled = lines.map((spans) => spans.map(settle));
  const missing = mentions.filter((one) => !settled.flat().includes(one));
  const all = missing.length > 0 ? [...settled, callTo(missing)] : settled;
  return all.some((spans) => plainText(spans).trim() !== "") ? all : [["…"]];
}

function linesOfCard({ result, title, url, body, facts }: Card): Line[] {
  const rows = facts.flatMap(({ label, value }) =>
    value.length === 1 ? [line`${named(label)}: ${value.flat()}`] : [line`${named(label)}:`, ...value],
  );
  return [line`${symbolOf(result)} ${linkedTitle(title, webAddress(url))}`, ...body, ...rows];
}

function linkedTitle(title: Line, url: string | undefined): Line {
  if (url === undefined) return title;
  const name = title.find((span) => typeof span !== "string" && span.kind === "name");
  return name
    ? title.with(title.indexOf(name), { kind: "name", text: textOf(name), url })
    : line`${title} ${link(url)}`;
}

/**
 * Marks the lines up. What does not fit is cut before it is marked up, so that no mark is left open. The main link and
 * the mentions are kept.
 */
export function markUpToFit<Markup>(
  lines: readonly Line[],
  markUp: (lines: readonly Line[]) => Markup,
  fits: (markup: Markup, lines: readonly Line[]) => boolean,
): Markup {
  const isFitting = (some: readonly Line[]): boolean => fits(markUp(some), some);
  if (isFitting(lines)) return markUp(lines);
  const spans = lines.flat();
  const main = spans.findLast((span) => isLink(span) && targetOf(span)) ?? spans.find(targetOf);
  const mainUrl = main && targetOf(main);
  const ended = (start: readonly Line[]): Line[] => {
    const kept = start.flat();
    const lost: Span[] = [...new Set(spans.filter(isMention))].filter((one) => !kept.includes(one));
    if (mainUrl && !kept.some((span) => targetOf(span) === mainUrl)) lost.push(link(mainUrl));
    return [...start.slice(0, -1), line`${start.at(-1) ?? []}${joined(["…", ...lost], " ")}`];
  };
  return markUp(ended(longestStart(lines, MOST_CHARACTERS, (start) => isFitting(ended(start)))));
}
