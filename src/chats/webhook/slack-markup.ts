// One markup for Slack, Mattermost and Rocket.Chat. Slack has no backslash escapes, and the other two read Markdown
// whatever they are told. All three leave code alone, so a word that any of them might act on is set as code.

import { type Line, plainText } from "../../model/message.ts";
import { clipped } from "../../wording/phrases.ts";
import { targetOf, webAddress, ZERO_WIDTH_SPACE } from "../layout.ts";

const LONGEST_RUN = 600;
/** Nothing can stand for a backtick inside Slack's code, so a letter that looks like it does. */
const GRAVE_ACCENT = "\u02cb";
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

const ACTIVE = [
  /[*~[\]\\|$]/,
  // An underscore within a word is no emphasis.
  /(?<![a-z\d])_|_(?![a-z\d])/i,
  // Emoji, emoticons and addresses.
  /:[\w+-]+:|^[:;].|:\/\//,
  // Hashtags and channels, but not build numbers.
  /#\p{L}/u,
];
/** A heading, a list, a quote, a rule or an indented block. */
const BLOCK_START = /^(?:[\s#+=-]|&gt;|\d+[.)])/;

/** For a field that is never read as markup. */
export function slackPlain(text: string): string {
  return text.replace(/[&<>]/g, (sign) => ENTITIES[sign] ?? sign).replaceAll("@", `@${ZERO_WIDTH_SPACE}`);
}

function inert(text: string): string {
  const safe = clipped(text, LONGEST_RUN).replaceAll("`", GRAVE_ACCENT);
  // Markdown would show an entity inside code as it is spelled, so those signs stay outside.
  return slackPlain(safe.replace(/[^\s&<>]+/g, (word) => (isActive(word) ? `\`${word}\`` : word)));
}

function isActive(word: string): boolean {
  return ACTIVE.some((sign) => sign.test(word));
}

/** Mattermost rewrites a link as [label](url) unless the label has a bar, and looks for mentions in the result. */
function linkTo(url: string, text: string): string {
  const encoded = url.replace(/[|()<>@`\\*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
  const label = inert(text.replaceAll("[", "(").replaceAll("]", ")").replaceAll("|", "¦"));
  return `<${slackPlain(encoded)}|${label}>`;
}

/** With `url`, the whole line leads there. */
export function slackLine(spans: Line, url?: string): string {
  const whole = webAddress(url);
  // Text is escaped in runs, as a sign at the end of one span could pair with one at the start of the next.
  const runs: { target: string | undefined; text: string }[] = [];
  for (const span of spans) {
    const text = plainText([span]);
    const target = whole ?? (text.trim() === "" ? undefined : targetOf(span));
    const last = runs.at(-1);
    if (last !== undefined && last.target === target) last.text += text;
    else runs.push({ target, text });
  }
  const markup = runs
    .map(({ target, text }) => (target === undefined || text === "" ? inert(text) : linkTo(target, text)))
    .join("")
    // Before a link, it would make an image of it.
    .replaceAll("!<", `!${ZERO_WIDTH_SPACE}<`);
  return BLOCK_START.test(markup) ? ZERO_WIDTH_SPACE + markup : markup;
}
