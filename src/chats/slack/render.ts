// Block Kit's rich text takes words as they are. Slack's other markup has no way to escape `*` or `_`.

import type { ActionsBlock, KnownBlock, RichTextElement } from "@slack/web-api";
import type { Line, Span } from "../../model/message.ts";
import { clipped } from "../../wording/phrases.ts";
import { isMention, targetOf, textOf } from "../layout.ts";
import { markUpToFit, plainLines, richLines } from "../rich-text.ts";
import type { Button, Content } from "../transport.ts";
import { slackPlain } from "../webhook/slack-markup.ts";

/** Slack refuses blocks of about 13,000 characters in all. */
const MOST_BLOCK_BYTES = 11_000;
/** `chat.update` takes no more. */
const MOST_TEXT_BYTES = 4000;
const MOST_BUTTONS = 25;
const LONGEST_LABEL = 75;
const LINE_BREAK: RichTextElement = { type: "text", text: "\n" };

export interface Rendered {
  /** What a notification shows. */
  readonly text: string;
  readonly blocks: KnownBlock[];
  readonly parse: "none";
}

export function render(content: Content): Rendered {
  const actions = actionsOf(content.buttons);
  const blocksOf = (lines: readonly Line[]): KnownBlock[] => {
    const elements = lines.flatMap((spans) => [LINE_BREAK, ...spans.flatMap(elementOf)]).slice(1);
    return [{ type: "rich_text", elements: [{ type: "rich_text_section", elements }] }];
  };
  const room = Math.max(MOST_BLOCK_BYTES - bytesOf(actions), MOST_BLOCK_BYTES / 2);
  return {
    text: markUpToFit(plainLines(content), plain, (text) => Buffer.byteLength(text) <= MOST_TEXT_BYTES),
    blocks: [...markUpToFit(richLines(content), blocksOf, (blocks) => bytesOf(blocks) <= room), ...actions],
    parse: "none",
  };
}

const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

function plain(lines: readonly Line[]): string {
  const shown = (span: Span): string => (isMention(span) ? `<@${span.handle}>` : slackPlain(textOf(span)));
  return lines.map((spans) => spans.map(shown).join("")).join("\n");
}

function elementOf(span: Span): RichTextElement[] {
  const text = textOf(span);
  if (isMention(span)) return [{ type: "user", user_id: span.handle }];
  // Slack refuses an element with no text.
  if (text === "") return [];
  if (typeof span === "string") return [{ type: "text", text }];
  const style =
    span.kind === "code" ? { code: true } : ["name", "result"].includes(span.kind) ? { bold: true } : undefined;
  const url = targetOf(span);
  return [url === undefined ? { type: "text", text, style } : { type: "link", url, text, style }];
}

function actionsOf(buttons: readonly Button[]): ActionsBlock[] {
  const elements = buttons
    .slice(0, MOST_BUTTONS)
    .map(({ label, token, isConfirmation }, index): ActionsBlock["elements"][number] => ({
      type: "button",
      text: { type: "plain_text", text: clipped(textOf(label), LONGEST_LABEL), emoji: false },
      action_id: `button-${index}`,
      value: token,
      style: isConfirmation ? "danger" : undefined,
    }));
  return elements.length > 0 ? [{ type: "actions", elements }] : [];
}
