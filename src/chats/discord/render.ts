import type {
  APIActionRowComponent,
  APIAllowedMentions,
  APIButtonComponentWithCustomId,
  APIEmbed,
  APIEmbedField,
} from "discord.js";
import { type Line, type Message, plainText } from "../../model/message.ts";
import type { Card, Post } from "../../model/post.ts";
import type { Result } from "../../model/result.ts";
import { isLink, isMention, symbolOf } from "../layout.ts";
import { isId } from "./addresses.ts";
import { markdown, markdownWithin, safeUrl } from "./markdown.ts";

const MOST = { content: 2000, title: 256, description: 4096, label: 256, value: 1024, embed: 6000 };
const MOST_FIELDS = 25;
/** This many fit in the content. Discord itself allows 100. */
const MOST_MENTIONS = 50;
const LONGEST_INLINE_VALUE = 40;

const COLOURS: Readonly<Record<Result | "none", number>> = {
  success: 0x2da44e,
  warnings: 0xd4a72c,
  failure: 0xcf222e,
  exception: 0x8250df,
  cancelled: 0x6e7781,
  skipped: 0x6e7781,
  retry: 0x6e7781,
  none: 0x0969da,
};

export type ButtonRow = APIActionRowComponent<APIButtonComponentWithCustomId>;

/** Every part is always given, so that an edit leaves nothing of what was there before. */
export interface Payload {
  readonly content: string;
  readonly embeds: APIEmbed[];
  readonly components: ButtonRow[];
  readonly allowed_mentions: APIAllowedMentions;
}

export function render(post: Post, components: ButtonRow[]): Payload {
  const plain = renderPlain(post, components);
  if (!post.card && markdown(post.lines, "content").length <= MOST.content) return plain;
  // An embed holds twice as much as the content.
  const embed = post.card ? embedOf(post.card) : { description: markdownWithin(MOST.description, post.lines, "embed") };
  const mentions = mentionedIn(post).map((id) => `<@${id}>`);
  return { ...plain, content: mentions.join(" "), embeds: [embed] };
}

/** The lines alone, for where an embed will not do. */
export function renderPlain(message: Message, components: ButtonRow[]): Payload {
  return {
    content: markdownWithin(MOST.content, message.lines, "content"),
    embeds: [],
    components,
    allowed_mentions: { parse: [], users: mentionedIn(message) },
  };
}

function mentionedIn({ lines }: Message): string[] {
  const handles = lines.flat().flatMap((span) => (isMention(span) ? [span.handle] : []));
  return [...new Set(handles)].filter(isId).slice(0, MOST_MENTIONS);
}

function embedOf(card: Card): APIEmbed {
  const color = COLOURS[card.result ?? "none"];
  const url = safeUrl(card.url);
  const heading: Line = [`${symbolOf(card.result)} `, ...card.title];
  const isTitle = url !== undefined || (markdown([heading], "title").length <= MOST.title && !heading.some(isLink));
  const title = isTitle ? markdownWithin(MOST.title, [heading], "title") : "";
  const description = markdownWithin(MOST.description, isTitle ? card.body : [heading, ...card.body], "embed");
  const fields = fieldsOf(card, MOST.embed - title.length - description.length);
  return { color, url, title: title || undefined, description: description.trim() || undefined, fields };
}

function fieldsOf({ facts }: Card, mostInAll: number): APIEmbedField[] {
  const fields: APIEmbedField[] = [];
  let room = mostInAll;
  for (const fact of facts.slice(0, MOST_FIELDS)) {
    const name = markdownWithin(MOST.label, [[fact.label]], "title");
    if (room - name.length < LONGEST_INLINE_VALUE) break;
    const value = markdownWithin(Math.min(MOST.value, room - name.length), fact.value, "embed");
    if (name.trim() === "" || value.trim() === "") continue;
    const inline = fact.value.length === 1 && plainText(fact.value.flat()).length <= LONGEST_INLINE_VALUE;
    fields.push({ name, value, inline });
    room -= name.length + value.length;
  }
  return fields;
}
