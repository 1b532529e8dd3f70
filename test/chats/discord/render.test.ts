import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { ButtonTokens } from "../../../src/chats/button-tokens.ts";
import { buttonRows, LONGEST_BUTTON_ID } from "../../../src/chats/discord/buttons.ts";
import { markdown, markdownWithin } from "../../../src/chats/discord/markdown.ts";
import { render } from "../../../src/chats/discord/render.ts";
import { Notes } from "../../../src/chats/notes.ts";
import { code, type Line, link, linkedTo, mention, named, person } from "../../../src/model/message.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { messageBody } from "../../support/discord/limits.ts";
import { BOB } from "../../support/discord/world.ts";

const url = "https://ci.example.org/#/builders/1/builds/2";

test.each<[Line, string]>([
  [["*a* _b_ ~~c~~ ||d|| `e` \\"], "\\*a\\* \\_b\\_ \\~\\~c\\~\\~ \\|\\|d\\|\\| \\`e\\` \\\\"],
  [["<@1> <t:1> :x: @here"], "\\<@1> \\<t\\:1> \\:x: @\u200bhere"],
  [["# a\n> b"], "\\# a > b"],
  [[" -# a"], " \\-# a"],
  [["1. a"], "1\\. a"],
  [[code("a_b"), " ", code("a`*b*")], "`a_b` a\\`\\*b\\*"],
  [[named("a*"), " ", person("<@1>")], "**a\\*** \\<@1>"],
  [linkedTo(url, [named("ab"), named("a_b")]), `[ab](<${url}>)[\`a_b\`](<${url}>)`],
  [linkedTo(url, [named("a](b")]), `a\\](b <${url}>`],
  [[link("https://a.example/>) *x*"), link("javascript:x")], "<https://a.example/%3E%29%20*x*>javascript\\:x"],
  [[mention("bob", BOB.id), mention("all", "&1")], `<@${BOB.id}>all`],
])("%j stays text", (spans, expected) => {
  expect(markdown([spans], "content")).toBe(expected);
});

test("a cut keeps the link, and leaves no mark open and no character split", () => {
  expect(markdownWithin(60, [[code("👩‍👩‍👧".repeat(9)), " · ", link(url)]], "content")).toBe(`\`👩‍👩‍👧\`… <${url}>`);
});

test("an answer too long for the content goes whole into an embed", () => {
  const { content, embeds } = render({ lines: [["_".repeat(1500)]] }, []);
  expect([content, embeds[0]?.description]).toEqual(["", "\\_".repeat(1500)]);
});

test("any post is within Discord's limits, keeps its link, and pings only whom it mentions", () => {
  const piece = fc.constantFrom("a", " ", "*", "`", "\n", "😀", "\ud83d", "@everyone", "<@1>", "[", "\\");
  const text = fc
    .tuple(fc.string({ unit: piece, maxLength: 6 }), fc.constantFrom(1, 1, 30, 400))
    .map(([part, times]) => part.repeat(times));
  const spans = fc.array(fc.oneof(text, text.map(code), text.map(named), text.map(person)), { maxLength: 3 });
  const lines = fc.array(spans, { maxLength: 3 });
  const facts = fc.array(fc.record({ label: text, value: lines }), { maxLength: 30, size: "max" });
  const card = fc.record({ result: fc.constant(undefined), title: spans, url: fc.constant(url), body: lines, facts });
  const invocation = fc.record({ name: fc.constant("why"), fields: fc.record({ builder: text }) });
  const actions = fc.array(fc.record({ label: text.map((label) => `x${label}`), invocation }), { maxLength: 30 });

  const property = fc.property(lines, fc.option(card, { nil: undefined, freq: 2 }), actions, (said, laidOut, given) => {
    const rows = buttonRows(new ButtonTokens(LONGEST_BUTTON_ID, new Map(), systemClock), given);
    const payload = render({ lines: [...said, [mention("bob", BOB.id), link(url)]], card: laidOut }, rows);
    expect(messageBody.safeParse(payload).error).toBeUndefined();
    expect(JSON.stringify(payload)).toContain(url);
    expect(payload.allowed_mentions).toEqual({ parse: [], users: [BOB.id] });
  });
  fc.assert(property, { seed: 4, numRuns: 60 });
});

test("notes are bounded, oldest first, also across a restart", () => {
  const memory = new Map<string, string>();
  let now = 0;
  const open = () => new Notes({ name: "n", shape: z.number(), most: 2 }, memory, { ...systemClock, now: () => now++ });
  for (const [value, key] of ["a", "b", "a", "c"].entries()) open().set(key, value);
  expect([...memory.keys()].sort()).toEqual(["n a", "n c"]);
});
