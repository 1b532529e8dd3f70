import fc from "fast-check";
import type { Line, Span } from "../../src/model/message.ts";
import type { Post } from "../../src/model/post.ts";

export const LINKED = "https://ci.example.org/#/builders/1?a=1&b=(2)|@here";

const FRAGMENTS = [
  ..."*_~`|\\[]()<>&@#!:;$=-+.\"' a1é😀",
  ...["\r\n", "\n", "\0", "\u202e", "    ", "**", "```", "1. ", "---", "a_b", ":smile:", "&amp;", "&#64;"],
  ...["@channel", "@everyone", "<!here>", "<@123456789012345678>", "<https://evil.test|x>", "](https://evil.test)"],
  ...["<script>", "</a>", '" onclick="', "<!--", "\r\nBcc: eve@evil.test", "\r\n.\r\n", "=?utf-8?q?x?="],
];

/** Full of what means something in a header, in HTML or in some chat's markup. */
const hostileText = fc.string({ unit: fc.constantFrom(...FRAGMENTS), maxLength: 8 });

const url = fc.constantFrom(undefined, LINKED, "javascript:alert(1)", 'no address"');
const span: fc.Arbitrary<Span> = fc.oneof(
  hostileText,
  fc.record({ kind: fc.constantFrom("name", "code", "person"), text: hostileText, url }),
  fc.record({ kind: fc.constant("result"), text: hostileText, result: fc.constant("failure") }),
  fc.record({ kind: fc.constant("mention"), text: hostileText, handle: fc.constant("123456789012345678") }),
);

export const hostileLine: fc.Arbitrary<Line> = fc.array(span, { maxLength: 4 });
const lines = fc.array(hostileLine, { minLength: 1, maxLength: 3 });

export const hostilePost: fc.Arbitrary<Post> = fc.record({
  lines,
  card: fc.option(
    fc.record({
      result: fc.constant("failure" as const),
      title: hostileLine,
      url,
      body: lines,
      facts: fc.array(fc.record({ label: hostileText, value: lines }), { maxLength: 2 }),
    }),
    { nil: undefined },
  ),
});
