import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startSite, TOKEN } from "../http/start-site.ts";
import { pushChange } from "../support/simulated-logs.ts";
import { by } from "../support/triage-scene.ts";
import { launchChromium } from "./support/chromium.ts";

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** A page, and all that the browser complains of on it, such as a breach of the content security policy. */
async function newPage(options: BrowserContextOptions = {}) {
  const context = await browser.newContext(options);
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const complaints: string[] = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  return { page, complaints };
}

async function startWithBreak(options?: Parameters<typeof startSite>[0]) {
  const site = await startSite(options);
  await site.farm.finish("windows", "exception", "failure", "warnings", "success");
  site.tests([], by("Bob", "1"));
  site.tests(["a"], by("Ada", "2"));
  await site.lines();
  return site;
}

const namesOn = (page: Page) => page.locator("section:not(#incidents) .name b").allTextContents();

test("it shows the broken lane first, with since when and why, in one request", async () => {
  const [{ url }, { page, complaints }] = [await startWithBreak(), await newPage()];
  const requests: string[] = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);

  expect(await page.title()).toBe("1 broken · buildcrier");
  expect(await page.locator("h1").innerText()).toBe("1 of 2 lanes is broken");
  expect(await namesOn(page)).toEqual(["linux", "windows"]);
  expect(await page.locator("#broken li").innerText()).toMatch(
    /Broken for \d+ s, since #2 \(1 build\) · #2 failed: test failed.*gdb\.t\/t\.exp: a.*2222222 .*by Ada/s,
  );
  expect(await page.locator("#broken").getByRole("link", { name: "#2" }).getAttribute("href")).toMatch(/builds\/2$/);
  expect(await page.locator("#announcements li").first().innerText()).toMatch(/linux #2 problem.*Told in test #dev/s);
  expect(requests).toEqual([url]);
  expect(complaints).toEqual([]);
});

test("an incident's page is linked from the top, and fits a phone", async () => {
  const site = await startSite({ farm: { builders: ["linux", "mac", "clang-aarch64-sve-vla-2stage"] } });
  const [ada, bob, cy] = [by("Ada", "a"), by("Bob", "b"), by("Cy", "c")];
  for (const { name } of site.farm.rules.database.builders) site.tests([], by("Eve", "0"), name);
  for (const commit of [ada, bob, cy]) pushChange(site.farm, commit);
  site.tests(["a"], cy);
  site.tests([], ada, "mac");
  site.tests(["a"], bob, "mac");
  site.tests(["a"], cy, "clang-aarch64-sve-vla-2stage");
  await site.reply("claim i1 reverting");

  const { page, complaints } = await newPage({ viewport: { width: 360, height: 700 } });
  await page.goto(site.url);
  await page.locator("#incidents").getByRole("link", { name: "i1" }).first().click();
  expect(await page.locator("main").innerText()).toMatch(/reverting.*bbbbbbb.*mac #3 has it too/s);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  expect(complaints).toEqual([]);
});

test("it filters as one types, refreshes itself, and says when the bot is gone", async () => {
  const [{ url, farm, lines, restart }, { page }] = [await startWithBreak(), await newPage()];
  await page.clock.install();
  await page.goto(url);
  await page.keyboard.type("/win");
  await expect.poll(() => namesOn(page)).toEqual(["windows"]);
  expect(page.url()).toBe(`${url}?q=win`);

  await farm.finish("windows", "failure");
  await lines();
  await page.clock.fastForward(15_000);
  await expect.poll(() => page.locator("#broken .name b").allTextContents()).toEqual(["windows"]);

  await restart(async () => {
    await page.clock.fastForward(15_000);
    await expect.poll(() => page.locator("#stale").isVisible()).toBe(true);
  });
  await page.getByRole("searchbox").clear();
  await expect.poll(() => namesOn(page)).toHaveLength(2);
  expect(await page.locator("#stale").isVisible()).toBe(false);
});

test("the filter works without JavaScript", async () => {
  const [{ url }, { page }] = [await startWithBreak(), await newPage({ javaScriptEnabled: false })];
  await page.goto(url);
  await page.getByRole("searchbox").fill("win");
  await page.getByRole("button", { name: "Filter" }).click();
  await page.waitForURL(`${url}?q=win`);
  expect(await namesOn(page)).toEqual(["windows"]);
});

test("a browser gives the token as a password, also when the page asks again", async () => {
  const port = (await startSite({ http: { token: TOKEN } })).port;
  const { page } = await newPage({ httpCredentials: { username: "", password: TOKEN } });
  await page.goto(`http://localhost:${port}/`);
  await page.getByRole("searchbox").fill("mac");
  await expect.poll(() => page.locator("#no-result li").allTextContents()).toEqual(["mac"]);
});

test("it is light or dark as asked, and each result has a shape and a name of its own", async () => {
  const [{ url }, { page }] = [await startWithBreak(), await newPage()];
  await page.goto(url);
  const brightness = async (colorScheme: "light" | "dark") => {
    await page.emulateMedia({ colorScheme });
    const colour = await page.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
    return Number(/\d+/.exec(colour));
  };
  expect(await brightness("light")).toBeGreaterThan(200);
  expect(await brightness("dark")).toBeLessThan(50);

  await page.emulateMedia({ forcedColors: "active" });
  const strip = page.getByRole("img", { name: "Oldest first: 1 exception, 1 failure, 1 warnings, 1 success" });
  const shapes = await strip
    .locator("i")
    .evaluateAll((bars) =>
      bars.map((bar) => getComputedStyle(bar)).map(({ height, maskImage }) => `${height} ${maskImage}`),
    );
  expect(new Set(shapes).size).toBe(4);
});

test("outside text stays text, and however long it is, a phone need not scroll sideways", async () => {
  const markup = `<img/src=x>"'&amp;</script>${"W".repeat(80)}`;
  const site = await startSite({ farm: { builders: [markup] } });
  const commit = { branch: markup, author: `"'&amp; <a@example.org>`, subject: markup };
  site.tests([], commit, markup);
  site.tests([markup], commit, markup);
  site.tests([], { branch: `${markup}2` }, markup);
  await site.lines();
  await site.ask(`mute all 1h ${markup}`);
  await site.ask(`flaky add * ${markup}`);

  const { page, complaints } = await newPage({ viewport: { width: 320, height: 640 }, isMobile: true });
  await page.goto(`${site.url}?${new URLSearchParams({ q: markup })}`);
  expect(await page.getByRole("searchbox").inputValue()).toBe(markup);
  for (const part of ["h1", "#broken .name", "#broken dl", "#passing", "#announcements", "#flaky", "#mutes"]) {
    expect(await page.locator(part).textContent(), part).toContain(markup);
  }
  expect(await page.locator("img").count()).toBe(0);
  expect(await page.locator("html").evaluate((root) => root.scrollWidth)).toBe(320);
  expect(complaints).toEqual([]);
});
