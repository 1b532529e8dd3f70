import { code, type Line, line } from "../../model/message.ts";
import { type HtmlDialect, html } from "../html.ts";
import { colourOf, textOf, ZERO_WIDTH_SPACE } from "../layout.ts";
import { markUpToFit, plainLines, richLines } from "../rich-text.ts";
import type { Content } from "../transport.ts";

/** An event may have 65,536 bytes. An edit holds its text twice, and encryption adds a third. */
const MOST_HTML_BYTES = 14_000;
const MOST_BODY_BYTES = 6000;

export const CONFIRM = "confirm";

/** Older servers and clients alert a whole room to these words, whatever `m.mentions` says. */
const defuse = (text: string): string => text.replace(/@(?=room|r?o{0,2}$)/gi, `@${ZERO_WIDTH_SPACE}`);

const MATRIX: HtmlDialect = {
  lineBreak: "<br>",
  defuse,
  urlOfPerson: (userId) => `https://matrix.to/#/${encodeURIComponent(userId)}`,
  paint: (words, result) => `<span data-mx-color="${colourOf(result)}">${words}</span>`,
};

export interface MessageContent {
  readonly msgtype: "m.notice" | "m.text";
  readonly body: string;
  readonly format: "org.matrix.custom.html";
  readonly formatted_body: string;
  readonly "m.mentions": { user_ids?: string[] };
}

/**
 * The default push rules silence every notice, even one with a mention. So a message that calls somebody, or that
 * `mustAlert`, is ordinary text.
 */
export function render(content: Content, mustAlert = false): MessageContent {
  const { buttons, mentions } = content;
  const hint = buttons.some(({ isConfirmation }) => isConfirmation)
    ? [line`Tell me ${code(CONFIRM)} to go ahead.`]
    : [];
  const within = (mostBytes: number) => (markup: string) => Buffer.byteLength(JSON.stringify(markup)) <= mostBytes;
  const plain = (lines: readonly Line[]): string => defuse(lines.map((spans) => spans.map(textOf).join("")).join("\n"));
  return {
    msgtype: mustAlert || mentions.length > 0 ? "m.text" : "m.notice",
    body: markUpToFit([...plainLines(content), ...hint], plain, within(MOST_BODY_BYTES)),
    format: "org.matrix.custom.html",
    formatted_body: markUpToFit(
      [...richLines(content), ...hint],
      (lines) => html(lines, MATRIX),
      within(MOST_HTML_BYTES),
    ),
    "m.mentions": mentions.length > 0 ? { user_ids: mentions.map(({ handle }) => handle) } : {},
  };
}

export function inThread(content: MessageContent, rootId: string): object {
  const fallback = { is_falling_back: true, "m.in_reply_to": { event_id: rootId } };
  return { ...content, "m.relates_to": { rel_type: "m.thread", event_id: rootId, ...fallback } };
}

/** The outer text is for clients that show no edits. It alerts nobody. */
export function asEdit(content: MessageContent, eventId: string): object {
  return {
    msgtype: "m.notice",
    body: `* ${content.body}`,
    "m.mentions": {},
    "m.new_content": content,
    "m.relates_to": { rel_type: "m.replace", event_id: eventId },
  };
}
