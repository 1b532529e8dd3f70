// The status page beside 1,000 builders: as usual, and with every one of them broken.
import { launchChromium } from "../real/support/chromium.ts";
import { freePort } from "../support/free-port.ts";
import { check } from "./support/bench-bot.ts";
import { type Figure, type Keep, median, reported, rounded } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDERS = 1000;
const LOADS = 15;

export default async function statusPage(keep: Keep): Promise<Figure[]> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/`;
  const irc = { notifyEvents: ["problem", "recovery"], lineDelay: 0 };
  const settings = { http: { port }, mergeWindow: 1 };
  const { farm, bot } = await setStage(keep, { builders: BUILDERS, buildsPerBuilder: 100 }, { irc, settings });
  const browser = keep(await launchChromium());
  const page = await browser.newPage();

  /** The browser's own times, until the last byte and until the page is both loaded and painted. */
  async function load(address: string): Promise<{ servedMs: number; shownMs: number; bytes: number }> {
    await page.goto("about:blank");
    await page.goto(address);
    await page.waitForFunction(() => performance.getEntriesByName("first-contentful-paint").length > 0);
    return page.evaluate(() => {
      const [paint] = performance.getEntriesByName("first-contentful-paint");
      const { responseEnd, loadEventEnd, decodedBodySize } = performance.getEntriesByType("navigation")[0].toJSON();
      return { servedMs: responseEnd, shownMs: Math.max(loadEventEnd, paint.startTime), bytes: decodedBodySize };
    });
  }

  async function buildAll(failing: number) {
    await bot.hasTakenIn(await farm.ask("run", { builds: BUILDERS, failing }));
    await bot.hasToldAll();
  }

  async function measure(what: string): Promise<Figure> {
    const loads = [];
    for (let count = 0; count < LOADS; count++) loads.push(await load(url));
    check(await page.locator("h1").innerText(), /^[\d,]+ of 1,000 lanes are broken$/);
    const servedMs = median(loads.map((one) => one.servedMs));
    const detail = `${rounded(servedMs)} ms to the last of ${rounded((loads[0]?.bytes ?? 0) / 1000)} kB`;
    const shownMs = median(loads.map((one) => one.shownMs));
    return reported(`1,000 builders, ${what}, median load in Chromium`, shownMs, " ms", detail);
  }

  await buildAll(0.05);
  const usual = await measure("1 in 20 broken");
  await buildAll(1);
  return [usual, await measure("all broken")];
}
