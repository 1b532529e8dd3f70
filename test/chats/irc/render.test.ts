import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { withoutFormatting } from "../../../src/chats/irc/formatting.ts";
import { render } from "../../../src/chats/irc/render.ts";
import { type Line, line, link, named, painted, plainText } from "../../../src/model/message.ts";
import { VERDICTS } from "../../../src/model/result.ts";

const rendered = (spans: Line, maxBytes = 400, useColors = true) => render({ lines: [spans] }, { maxBytes, useColors });

test("results are coloured, unless colours are off", () => {
  const spans = line`${named("linux")} #3 ${painted("failure", "broke")}: test failed`;
  expect(rendered(spans)).toEqual(["linux #3 \x0304broke\x0f: test failed"]);
  expect(rendered(spans, 400, false)).toEqual(["linux #3 broke: test failed"]);
});

test("a digit or comma beside a colour stays text", () => {
  const [text = ""] = rendered(line`${painted("success", ",5")}1 ${painted("failure", "2")},3`);
  expect(withoutFormatting(text)).toBe(",51 2,3");
});

test("a colour that would touch a link is left out", () => {
  expect(rendered(line`${painted("failure", "a")}${link("https://x/1")} ${painted("success", "b ")}`)).toEqual([
    "ahttps://x/1 \x0303b\x0f",
  ]);
});

test("lines break between words, and empty ones are left out", () => {
  const message = { lines: [["one two three four"], [], [" \r\n"], ["  five"]] };
  expect(render(message, { maxBytes: 10, useColors: true })).toEqual(["one two", "three four", "  five"]);
});

test.each([
  ["link", link(`https://x/${"a".repeat(100)}`)],
  ["character", `e${"\u0301".repeat(100)}`],
])("a %s that no line can hold is carried on over several", (_, span) => {
  const texts = rendered([span], 40);
  expect(texts.join("")).toBe(plainText([span]));
  expect(Math.max(...texts.map((text) => Buffer.byteLength(text)))).toBeLessThanOrEqual(40);
});

describe("for any line and any width", () => {
  const CLUSTERS = ["👩‍👩‍👧‍👦", "🇳🇴", "e\u0301", "👍🏽"];
  const unit = fc.constantFrom(..."abc1,:é漢😀  \r\n\0\x01\x02\x03\x0f", ...CLUSTERS);
  const text = fc.string({ unit, maxLength: 80, size: "max" });
  const span = fc.oneof(
    text,
    text.map(named),
    fc.tuple(fc.constantFrom(...VERDICTS), text).map(([result, words]) => painted(result, words)),
    fc.stringMatching(/^[a-z0-9/#]{1,45}$/).map((path) => link(`https://ci/${path}`)),
  );
  const forAll = (check: (texts: string[], spans: Line, maxBytes: number) => void) =>
    fc.assert(
      fc.property(fc.array(span, { maxLength: 10 }), fc.integer({ min: 64, max: 450 }), (spans, maxBytes) =>
        check(rendered(spans, maxBytes), spans, maxBytes),
      ),
      { seed: 1459, numRuns: 200 },
    );
  const count = (text: string, part: string) => text.split(part).length - 1;

  test("each part fits, is not blank, and holds no control character but whole colours", () => {
    forAll((texts, _, maxBytes) => {
      for (const text of texts) {
        expect(Buffer.byteLength(text)).toBeLessThanOrEqual(maxBytes);
        expect(withoutFormatting(text).trim()).not.toBe("");
        // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the colour codes
        expect(text.replace(/\x03\d\d(\x02\x02)?(\P{Cc}+)\x0f/gu, "$2")).not.toMatch(/[\p{Cc}\p{Cs}]/u);
      }
    });
  });

  test("nothing but spaces is lost, added or moved", () => {
    forAll((texts, spans) => {
      expect(texts.map(withoutFormatting).join("").replaceAll(" ", "")).toBe(plainText(spans).replaceAll(" ", ""));
    });
  });

  test("links and characters stay whole, and no link touches a colour", () => {
    forAll((texts, spans) => {
      const links = spans.flatMap((span) => (typeof span !== "string" && span.kind === "link" ? [span.text] : []));
      const whole = plainText(spans);
      for (const part of [...links, ...CLUSTERS]) expect(count(texts.join("\n"), part)).toBe(count(whole, part));
      const linkWords = texts.flatMap((text) => text.split(" ")).filter((word) => word.includes("https://"));
      expect(linkWords.join()).not.toMatch(/\p{Cc}/u);
    });
  });
});
