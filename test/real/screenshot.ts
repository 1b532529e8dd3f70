// Remakes docs/status-page.png from the demo's farm: `npm run build && npx tsx test/real/screenshot.ts`.
import { fileURLToPath } from "node:url";
import { processRuntime } from "../../src/cli/process.ts";
import { startDemoFarm } from "../../src/demo/demo-farm.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { freePort } from "../support/free-port.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { launchChromium } from "./support/chromium.ts";

const [farm, irc, port] = [
  await startDemoFarm(await processRuntime("error")),
  await startIrcStandIn(),
  await freePort(),
];
const bot = runBuiltBot({
  mergeWindow: 1,
  servers: { demo: { url: farm.url } },
  irc: {
    demo: {
      host: "127.0.0.1",
      port: irc.port,
      nick: "crier",
      channels: ["#dev", "#release"],
      notifyEvents: ["incident"],
      authz: { mute: ["ada"] },
    },
  },
  http: { port },
});
const browser = await launchChromium();
try {
  const url = `http://127.0.0.1:${port}/`;
  const user = await connectIrcUser({ port: irc.port, nick: "ada" });
  await user.join("#release");
  await bot.process().until("it had joined", () => irc.members("#release").includes("crier"));
  await user.ask("PRIVMSG #release :crier: mute linux-* 2h moving the workers", ({ from }) => from === "crier");

  const page = await browser.newPage({ viewport: { width: 1100, height: 800 } });
  const hasPlenty = async () => {
    await page.waitForTimeout(500);
    await page.goto(url);
    const counts = ["#incidents li", "#announcements li", "#flaky li"].map((part) => page.locator(part).count());
    const [explained = 0, announced = 0, flaky = 0] = await Promise.all(counts);
    return explained >= 2 && announced >= 3 && flaky >= 1 && !(await page.content()).includes("aiting for");
  };
  await bot.process().until("enough had happened", hasPlenty, 300_000);
  await page.screenshot({ path: fileURLToPath(new URL("../../docs/status-page.png", import.meta.url)) });
} finally {
  await Promise.all([browser.close(), bot.close()]);
}
process.exit();
