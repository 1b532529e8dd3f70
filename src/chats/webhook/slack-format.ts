// Text and one attachment: Slack's newer blocks mean nothing to Mattermost and Rocket.Chat.

import { type Line, plainText } from "../../model/message.ts";
import type { Fact, Post } from "../../model/post.ts";
import { clipped, counted } from "../../wording/phrases.ts";
import type { Directory } from "../chat.ts";
import { cardOf, colourOf } from "../layout.ts";
import { mentionsIn } from "../rich-text.ts";
import { slackLine, slackPlain } from "./slack-markup.ts";

const LONGEST_BODY = 7000;
const LONGEST_FIELD = 2000;
const MOST_FIELDS = 20;
/** Longer values get a row of their own. */
const LONGEST_SHORT_FIELD = 40;

/** People are mentioned by their `slack` key. A webhook cannot write to anybody in private. */
export const SLACK_DIRECTORY: Directory = { key: "slack", addressOf: () => undefined };

export function slackPayload(post: Post): object {
  const { result, title, url, body, facts } = cardOf(post);
  const attachment = {
    fallback: slackPlain(clipped(plainText(post.lines[0] ?? title), 600)),
    color: colourOf(result),
    text: linesWithin(body, LONGEST_BODY),
    fields: facts.slice(0, MOST_FIELDS).map(fieldOf),
    mrkdwn_in: ["text", "fields"],
  };
  // Slack alerts nobody to a mention inside an attachment.
  const called = mentionsIn(post.lines).flatMap(({ handle }) =>
    /^[UW][A-Z\d]+$/.test(handle) ? [`<@${handle}>`] : [],
  );
  return {
    text: slackLine(title, url) + (called.length > 0 ? ` · cc ${called.join(", ")}` : ""),
    attachments: body.length + facts.length > 0 ? [attachment] : [],
    unfurl_links: false,
    unfurl_media: false,
  };
}

function fieldOf({ label, value }: Fact): object {
  const short = value.length === 1 && plainText(value.flat()).length <= LONGEST_SHORT_FIELD;
  return { title: slackLine([label]), value: linesWithin(value, LONGEST_FIELD), short };
}

/** Whole lines only, as a cut could leave a link or some code open. */
function linesWithin(lines: readonly Line[], mostCharacters: number): string {
  const shown: string[] = [];
  let length = 0;
  for (const line of lines) {
    const markup = slackLine(line);
    length += markup.length + 1;
    if (length > mostCharacters)
      return [...shown, `and ${counted(lines.length - shown.length, "more line")}`].join("\n");
    shown.push(markup);
  }
  return shown.join("\n");
}
