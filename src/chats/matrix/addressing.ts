import { z } from "zod";
import type { RoomEvent } from "./sync.ts";

const typedMessage = z.object({
  // By custom a bot sends notices, and answers none.
  msgtype: z.literal("m.text"),
  body: z.string(),
  formatted_body: z.string().optional().catch(undefined),
  "m.relates_to": z
    .object({
      rel_type: z.string().optional(),
      event_id: z.string().optional(),
      "m.in_reply_to": z.unknown().optional(),
    })
    .optional(),
});

/** A mention that a client has made a link of, at the start of a message. */
const PILL = /^\s*(?:<p>)?<a href=["']https:\/\/matrix\.to\/#\/([^"'?]+)[^>]*>([^<]*)<\/a>/;
const ENTITIES: Readonly<Record<string, string>> = {
  "&amp;": "&",
  "&lt;": "<",
  "&gt;": ">",
  "&quot;": '"',
  "&#39;": "'",
};

export interface TypedCommand {
  readonly text: string;
  readonly mayBeForOthers: boolean;
  /** The first message of the thread in which it was given. */
  readonly thread: string | undefined;
}

/** Reads a mention of the bot, `crier: status` and `!status`, and in private any text. An edit is no command. */
export function commandIn({ type, content }: RoomEvent, botId: string, isPrivate: boolean): TypedCommand | undefined {
  const message = type === "m.room.message" ? typedMessage.safeParse(content).data : undefined;
  const relation = message?.["m.relates_to"];
  if (!message || relation?.rel_type === "m.replace" || "m.new_content" in content) return undefined;
  const thread = relation?.rel_type === "m.thread" ? relation.event_id : undefined;
  // Older clients begin a reply with a quote of what it answers.
  const said = (relation?.["m.in_reply_to"] ? message.body.replace(/^(?:>.*\n)+/, "") : message.body).trim();
  const after = namesOf(botId, message.formatted_body)
    .filter((name) => said.toLowerCase().startsWith(name.toLowerCase()))
    .map((name) => /^(?:[:,]\s+|[:,]?$|\s+)(.*)$/s.exec(said.slice(name.length))?.[1])
    .find((rest) => rest !== undefined);
  const bare = /^([^\s:,]+)[:,]\s+(.*)$/s.exec(said);
  const text = after ?? (bare?.[1]?.toLowerCase() === localpartOf(botId) ? bare[2] : undefined);
  if (text !== undefined) return { text, mayBeForOthers: false, thread };
  if (/^![a-z]/i.test(said)) return { text: said.slice(1), mayBeForOthers: !isPrivate, thread };
  return isPrivate && said !== "" ? { text: said, mayBeForOthers: false, thread } : undefined;
}

export const localpartOf = (userId: string): string => userId.slice(1, userId.indexOf(":"));

/** How the plain text may spell a mention of the bot. Clients put the link's words there, or its Markdown. */
function namesOf(botId: string, markup = ""): string[] {
  const [, target = "", label = ""] = PILL.exec(markup.replace(/^<mx-reply>.*<\/mx-reply>/s, "")) ?? [];
  const ids = [botId, `@${localpartOf(botId)}`];
  if (target.replaceAll("%40", "@").replace(/%3A/gi, ":") !== botId && target !== encodeURIComponent(botId)) return ids;
  const shown = label.replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? entity);
  return [...ids, `[${shown}](https://matrix.to/#/${target})`, shown].filter((name) => name !== "");
}
