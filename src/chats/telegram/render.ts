import type { InlineKeyboardMarkup } from "grammy/types";
import type { Line } from "../../model/message.ts";
import { clipped } from "../../wording/phrases.ts";
import { type HtmlDialect, html } from "../html.ts";
import { inRows, isMention, textOf, ZERO_WIDTH_SPACE } from "../layout.ts";
import { markUpToFit, plainLines, richLines } from "../rich-text.ts";
import type { Content } from "../transport.ts";

const MOST_CHARACTERS = 4096;
/** Telegram silently drops the marks after this many, mentions included. */
const MOST_ENTITIES = 100;
/** The addresses of links count towards a limit that Telegram does not publish. */
const MOST_MARKUP_BYTES = 16_000;
const MOST_BUTTONS = 100;
const LONGEST_LABEL = 60;
const ROW_LENGTH = 3;

const TELEGRAM: HtmlDialect = {
  lineBreak: "\n",
  // Telegram finds `@name` in any text and alerts that person, and makes a button of `/command`.
  defuse(text, isLinked) {
    const unnamed = text.replaceAll("@", `@${ZERO_WIDTH_SPACE}`);
    return isLinked ? unnamed : unnamed.replace(/(?<![\w/])\/(?=\w+(?![\w/])|$)/g, `/${ZERO_WIDTH_SPACE}`);
  },
  urlOfPerson: (userId) => `tg://user?id=${userId}`,
  // Telegram drops a link to a host with no dot in its name.
  canLinkTo: (url) => new URL(url).hostname.includes("."),
};

export interface Rendered {
  readonly text: string;
  readonly other: {
    readonly parse_mode: "HTML";
    readonly link_preview_options: { is_disabled: true };
    readonly reply_markup: InlineKeyboardMarkup;
  };
}

export function render(content: Content): Rendered {
  const keys = content.buttons.slice(0, MOST_BUTTONS).map(({ label, token }) => ({
    text: clipped(textOf(label), LONGEST_LABEL),
    callback_data: token,
  }));
  const rows = inRows(keys, ROW_LENGTH);
  return {
    text: markUpToFit(richLines(content), (lines) => html(lines, TELEGRAM), fits),
    other: { parse_mode: "HTML", link_preview_options: { is_disabled: true }, reply_markup: { inline_keyboard: rows } },
  };
}

/** The lines with no marks but mentions, for when Telegram refuses a link. */
export function renderPlain(content: Content): Rendered {
  const unmarked = (spans: Line): Line => spans.map((span) => (isMention(span) ? span : textOf(span)));
  const markUp = (lines: readonly Line[]): string => html(lines.map(unmarked), TELEGRAM);
  return { ...render(content), text: markUpToFit(plainLines(content), markUp, fits) };
}

function fits(markup: string): boolean {
  const shown = markup.replace(/<[^>]*>/g, "").replace(/&\w+;/g, "&");
  const entities = markup.split("</").length - 1;
  return shown.length <= MOST_CHARACTERS && entities <= MOST_ENTITIES && Buffer.byteLength(markup) <= MOST_MARKUP_BYTES;
}
