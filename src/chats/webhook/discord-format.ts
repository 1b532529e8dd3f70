import type { Post } from "../../model/post.ts";
import { render } from "../discord/render.ts";

/** As the Discord bot shows it, but with no buttons, which nobody would answer, and alerting nobody. */
export function discordPayload(post: Post): object {
  const { content, embeds } = render(post, []);
  return { content, embeds, allowed_mentions: { parse: [] } };
}
