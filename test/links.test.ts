import { existsSync, readdirSync, readFileSync } from "node:fs";
import MarkdownIt from "markdown-it";
import { expect, test } from "vitest";

const ROOT = new URL("../", import.meta.url);
const markdown = new MarkdownIt();
const docs = readdirSync(new URL("docs", ROOT)).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => `docs/${name}`)];

const tokensOf = (page: URL) => markdown.parse(readFileSync(page, "utf8"), {});

function relativeLinksIn(page: URL) {
  return tokensOf(page)
    .flatMap(({ children }) => children ?? [])
    .map((token) => String(token.attrGet("href") ?? token.attrGet("src") ?? ""))
    .filter((link) => link !== "" && !URL.canParse(link));
}

/** As GitHub makes them from the headings. */
function anchorsIn(page: URL) {
  return tokensOf(page)
    .filter((_, index, all) => all[index - 1]?.type === "heading_open")
    .map(({ content }) => content.toLowerCase().replaceAll(/[^\p{L}\p{N} _-]/gu, ""))
    .map((heading) => `#${heading.replaceAll(" ", "-")}`);
}

const resolves = (target: URL) => existsSync(target) && (target.hash === "" || anchorsIn(target).includes(target.hash));

test.each(pages)("every relative link and anchor in %s resolves", (path) => {
  const page = new URL(path, ROOT);
  expect(relativeLinksIn(page).filter((link) => !resolves(new URL(link, page)))).toEqual([]);
});

test("the README links to every page", () => {
  expect(relativeLinksIn(new URL("README.md", ROOT))).toEqual(expect.arrayContaining(pages.slice(1)));
});
