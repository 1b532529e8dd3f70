import fc from "fast-check";
import PostalMime from "postal-mime";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { cardOf } from "../../../src/chats/layout.ts";
import { compose } from "../../../src/chats/mail/compose.ts";
import { htmlOf, subjectOf } from "../../../src/chats/mail/render.ts";
import { plainText } from "../../../src/model/message.ts";
import type { Post } from "../../../src/model/post.ts";
import { hostilePost, LINKED } from "../../support/any-post.ts";
import { LIST, mailOptions } from "./start-mail.ts";

const options = mailOptions(25);
const composed = (post: Post) => compose({ post, to: LIST, messageId: "<1@x>", references: [], at: 0 }, options);
const headersOf = async (post: Post) => (await PostalMime.parse(await composed(post))).headers.map(({ key }) => key);

function linesOf(post: Post) {
  const { title, body, facts } = cardOf(post);
  return [title, ...body, ...facts.flatMap(({ label, value }) => [[label], ...value])].map(plainText);
}

test("no text adds a header, or reads as other text in the subject or the body", async () => {
  const usual = await headersOf({ lines: [["hello"]] });
  await fc.assert(
    fc.asyncProperty(hostilePost, async (post) => {
      const raw = await composed(post);
      const mail = await PostalMime.parse(raw);
      expect(mail.headers.map(({ key }) => key)).toEqual(usual);
      expect(mail.subject).toBe(subjectOf(post));
      for (const line of linesOf(post)) expect(mail.text).toContain(line.trim());
      expect(raw.toString("latin1")).toMatch(/^(?:[\t -~]{0,998}\r\n)+$/);
    }),
    { seed: 1, numRuns: 150, examples: [[{ lines: [["=?utf-8?q?x?="]] }], [{ lines: [["x".repeat(5000)]] }]] },
  );
});

test("no text adds an element, an attribute or a link to the HTML", () => {
  fc.assert(
    fc.property(hostilePost, (post) => {
      const parser = new SaxesParser();
      let shown = "";
      parser.on("text", (text) => {
        shown += text;
      });
      parser.on("opentag", ({ name, attributes: { href = LINKED, style, lang, ...others } }) => {
        expect(name).toMatch(/^(html|body|div|p|br|table|tr|th|td|a|b|code)$/);
        expect({ href, ...others }).toEqual({ href: LINKED });
      });
      parser.write(htmlOf(cardOf(post)).replaceAll("<br>", "<br/>")).close();
      for (const line of linesOf(post)) expect(shown).toContain(line);
    }),
    { seed: 1, numRuns: 200 },
  );
});
