import MailComposer from "nodemailer/lib/mail-composer";
import { encodeWord } from "nodemailer/lib/mime-funcs";
import type { Post } from "../../model/post.ts";
import { cardOf } from "../layout.ts";
import type { MailOptions } from "./options.ts";
import { htmlOf, subjectOf, textOf } from "./render.ts";

const LONGEST_ENCODED_WORD = 52;

interface MailContent {
  readonly post: Post;
  readonly to: string;
  readonly messageId: string;
  /** Oldest first. */
  readonly references: readonly string[];
  readonly at: number;
}

/** The whole mail, as it goes over the wire. */
export function compose({ post, to, messageId, references, at }: MailContent, options: MailOptions): Promise<Buffer> {
  const card = cardOf(post);
  const composer = new MailComposer({
    from: options.from,
    replyTo: options.replyTo,
    to: { name: "", address: to },
    subject: literally(subjectOf(post, options.subjectPrefix)),
    date: new Date(at),
    messageId,
    inReplyTo: references.at(-1),
    references: [...references],
    // Both keep out-of-office replies away: the first is RFC 3834's, the second is Exchange's.
    headers: { "Auto-Submitted": "auto-generated", "X-Auto-Response-Suppress": "OOF, AutoReply" },
    text: textOf(card),
    html: htmlOf(card),
    newline: "windows",
  });
  return composer.compile().build();
}

/** nodemailer leaves ASCII alone, and a reader would decode whatever in it looks like an encoded word. */
function literally(header: string): string {
  return header.includes("=?") ? encodeWord(header, "B", LONGEST_ENCODED_WORD) : header;
}
