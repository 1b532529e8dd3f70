import { expect, test } from "vitest";
import { links, showProperties } from "../../src/config/links.ts";
import { filledIn } from "../../src/model/link-template.ts";
import type { BuildNews } from "../../src/model/news.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const words = {
  showProperties: ["owners", "absent"],
  links: { runbook: "https://wiki.example.org/{builder}#{step}", lost: "https://example.org/{property:absent}" },
};

test("a line has the properties and links that its destination chose, also after a restart, and others have none", async () => {
  const { tests, lines, restart } = await startTriage({
    ...words,
    channels: { "#plain": { notifyEvents: ["problem"] } },
  });
  tests([], by("Ada", "a"));
  await lines();
  await restart(() => tests(["a"], by("Bob", "b")));
  expect(await lines()).toEqual([
    expect.stringMatching(
      /builds\/2 · owners: Bob <bob@example.org> · runbook: https:\/\/wiki\.example\.org\/linux#test$/,
    ),
  ]);
  expect(await lines("#plain")).toEqual([expect.stringMatching(/builds\/2$/)]);
});

const withValue = (value: string) =>
  ({
    build: { properties: { v: value } },
    sources: [{ repository: "https://u:pw@git.example.org/acme/a b.git" }],
  }) as unknown as BuildNews;

test.each([
  ["a b/c?d#e&f", "a%20b%2Fc%3Fd%23e%26f"],
  ["x) [y](z <'\">\n", "x%29%20%5By%5D%28z%20%3C%27%22%3E%0A"],
  ["{revision} $& +", "%7Brevision%7D%20%24%26%20%2B"],
  ["\ud800", "%EF%BF%BD"],
  ["..", undefined],
  ["", undefined],
  ["x".repeat(501), undefined],
])("the value %j stays one segment of a link", (value, escaped) => {
  expect(filledIn("https://example.org/{repository}/{property:v}", withValue(value))).toBe(
    escaped && `https://example.org/acme/a%20b/${escaped}`,
  );
});

test.each([
  ["javascript:alert({number})", "is not a link"],
  ["https://example.org/{revision", "is not a link"],
  ["https://{builder}.example.org/", "has a value in its host"],
  ["https://example.org{branch}", "has a value in its host"],
  ["https:///{branch}/", "has a value in its host"],
  ["https://ada:secret@example.org/", "holds a login"],
  ["https://example.org/{revison}", "Did you mean revision?"],
  ["https://example.org/{property:*}", "has the unknown value"],
])("the link %s is refused", (template, cause) => {
  expect(links.safeParse({ name: template }).error?.issues.map(({ message }) => message)).toEqual([
    expect.stringContaining(cause),
  ]);
});

test("all properties at once cannot be asked for, since some may be secrets", () => {
  expect(showProperties.safeParse(["*"]).success).toBe(false);
});
