import fc from "fast-check";
import MarkdownIt from "markdown-it";
import { expect, test } from "vitest";
import { slackPayload } from "../../../src/chats/webhook/slack-format.ts";
import { slackLine } from "../../../src/chats/webhook/slack-markup.ts";
import { type Line, plainText } from "../../../src/model/message.ts";
import { hostileLine, hostilePost, LINKED } from "../../support/any-post.ts";
import { startWebhookScene } from "./start-webhook.ts";

const ENCODED = "https://ci.example.org/#/builders/1?a=1&b=%282%29%7C%40here";
const seeded = { seed: 1, numRuns: 500 };

test("a break is a linked headline over its facts", async () => {
  const { farm, receiver, payloads } = await startWebhookScene({ format: "slack", showBlameList: true });
  farm.run("linux", "failure", { revision: "a87b2c4".padEnd(40, "f"), author: "*Ada* <ada@example.org>" });
  const url = `${farm.url}#/builders/1/builds/2`;
  const fields = [
    { title: "Commit", value: "a87b2c4", short: true },
    { title: "Suspect", value: "a87b2c4 by `*Ada*:` Change something", short: true },
  ];
  expect(await payloads()).toMatchObject([
    {
      text: `<${url}|linux #2 broke>`,
      attachments: [
        { fallback: expect.stringContaining("test failed"), color: "#cf222e", fields: expect.arrayContaining(fields) },
      ],
    },
  ]);
  expect(receiver.calls[0]?.headers["content-type"]).toBe("application/json");
});

test.each([
  ["linux-x86_64 #3 broke: test failed (a/b.exp, +1)", "linux-x86_64 #3 broke: test failed (a/b.exp, +1)"],
  ["<!channel> & @here", "&lt;!channel&gt; &amp; @\u200bhere"],
  ["in __init__ of :smile: #general", "in `__init__` of `:smile:` `#general`"],
  ["[a](https://evil.test)", "`[a](https://evil.test)`"],
  ["> quoted", "\u200b&gt; quoted"],
])("%j is written %j", (text, markup) => {
  expect(slackLine([text])).toBe(markup);
});

/** Evens out the look-alikes that stand for what cannot be escaped. */
const likeness = (text: string) =>
  text
    .replace(/[`\u02cb]/g, "'")
    .replace(/[[\]]/g, (bracket) => (bracket === "[" ? "(" : ")"))
    .replaceAll("¦", "|")
    .replace(/[\s\u200b]/g, "");

test("as Mattermost reads it, text is the same text, with no markup but code and the bot's own links", () => {
  const markdown = new MarkdownIt({ html: true });
  fc.assert(
    fc.property(fc.array(hostileLine, { maxLength: 3 }), fc.constantFrom(undefined, LINKED), (lines, url) => {
      const markup = lines.map((line) => slackLine(line, url)).join("\n");
      const blocks = markdown.parse(markup.replace(/<([^\n<|>]+)\|([^|\n>]+)>/g, "[$2]($1)"), {});
      const spans = blocks.flatMap(({ children }) => children ?? []);
      for (const { type } of blocks) expect(type).toMatch(/^(paragraph_|inline)/);
      for (const { type } of spans) expect(type).toMatch(/^(text|code_inline|link_|softbreak|hardbreak)/);
      for (const span of spans) expect(span.attrGet("href") ?? ENCODED).toBe(ENCODED);
      expect(likeness(spans.map(({ content }) => content).join(""))).toBe(likeness(lines.map(plainText).join("")));
    }),
    seeded,
  );
});

test("as Slack reads it, nothing is a mention, a link or a style but what the bot meant", () => {
  fc.assert(
    fc.property(hostilePost, (post) => {
      JSON.stringify(slackPayload(post), (key, value) => {
        if (typeof value !== "string") return value;
        const unlinked = value.replace(/<([^|>]*)\|([^>]*)>/g, (_, url, label) => {
          expect(url).toBe(ENCODED.replace("&", "&amp;"));
          return ` ${label} `;
        });
        expect(unlinked).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)|@(?!\u200b)/);
        if (key !== "fallback") expect(unlinked.replace(/`[^`\n]+`/g, " ")).not.toMatch(/[*~`]|\b_|_\b|:\w+:/);
        return value;
      });
    }),
    { ...seeded, numRuns: 200 },
  );
});

test("a long message loses whole lines, and says how many", () => {
  const lines: Line[] = Array(500).fill([{ kind: "name", text: "x".repeat(5000), url: LINKED }]);
  const payload = JSON.stringify(slackPayload({ lines }));
  expect(payload.length).toBeLessThan(10_000);
  expect(payload).toMatch(/x…>\\nand 489 more lines"/);
});
