import { describe, type expect, test } from "vitest";
import { runBuiltBot } from "../support/built-bot.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { freePort } from "../support/free-port.ts";
import { connectIrcUser, type IrcUser } from "../support/irc-user.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { startHybrid, startIrcu, startZnc } from "./support/irc-networks.ts";
import { startInspircd } from "./support/irc-servers.ts";

const password = "password-for-the-account";
const builders = ["linux", ...Array.from({ length: 119 }, (_, index) => `clang-x86-builder-${index}`)];

type Keep = <Thing extends { close(): unknown }>(starting: Thing | Promise<Thing>) => Promise<Thing>;

/** These tests mostly wait for a server's own pace, so they run side by side. */
function scenario(name: string, play: (keep: Keep, check: typeof expect) => Promise<void>) {
  test(name, async ({ onTestFinished, expect }) => {
    const keep: Keep = async (starting) => {
      const thing = await starting;
      onTestFinished(async () => void (await thing.close()));
      return thing;
    };
    await play(keep, expect);
  });
}

/** The built bot, with no setting for its pace. */
async function startBot(keep: Keep, network: object) {
  const farm = await keep(startSimulatedFarm({ builders }));
  farm.seedHistory({ buildsPerBuilder: 1 });
  const port = await freePort();
  const test = { host: "127.0.0.1", nick: "crier", channels: ["#dev"], notifyEvents: ["problem"], ...network };
  const config = {
    mergeWindow: 0,
    http: { port },
    servers: { main: { url: farm.url } },
    irc: { test },
  };
  const bot = await keep(runBuiltBot(config));
  const readiness = () =>
    fetch(`http://127.0.0.1:${port}/readyz`).then(
      ({ status }) => status,
      () => 0,
    );
  const log = () => bot.process().output();
  const untilReady = () =>
    bot.process().until("it was ready", async () => log().includes("Joined a channel") && (await readiness()) === 200);
  return { farm, log, readiness, untilReady };
}

async function annOn(keep: Keep, port: number, account?: { name: string; password: string }) {
  const ann = await keep(connectIrcUser({ port, nick: "ann", account }));
  await ann.join("#dev");
  return ann;
}

const hears = (user: IrcUser, pattern: RegExp) => user.waitFor(({ text }) => pattern.test(text));

describe.concurrent("with the servers' default limits", () => {
  scenario("ircu: a long answer arrives whole, and a break goes ahead of its end", async (keep, expect) => {
    const { port } = await keep(startIrcu());
    const ann = await annOn(keep, port);
    await ann.join("#loud");
    const { farm, log, untilReady } = await startBot(keep, { port });
    const unpaced = await startBot(keep, { port, nick: "unpaced", channels: ["#loud"], lineDelay: 0 });
    await Promise.all([untilReady(), unpaced.untilReady()]);
    ann.say("#loud", "unpaced: list builders");
    ann.say("#dev", "crier: list builders");
    await expect.poll(() => ann.heard("#dev", "crier")).not.toEqual([]);
    await farm.finish("linux", "failure");
    const [broke, end] = await Promise.all([hears(ann, /^linux #2 broke/), hears(ann, /say more for/)]);
    expect(broke.at).toBeLessThan(end.at);
    expect(log()).not.toContain("Lost the connection");
    // A bot that is told not to pace is thrown off, slows down, and says its answer again.
    await expect.poll(() => ann.heard("#loud", "unpaced").join()).toContain("clang-x86-builder-0");
    expect(unpaced.log().match(/Thrown off for flooding/g)).toHaveLength(1);
  });

  scenario("hybrid: the bot identifies when Anope comes late, and a long answer arrives", async (keep, expect) => {
    const { port, restartServices } = await keep(startHybrid());
    const owner = await keep(connectIrcUser({ port, nick: "crier" }));
    await owner.ask(`PRIVMSG NickServ :REGISTER ${password} ci@example.org`, /registered/);
    await owner.ask("QUIT", /^ERROR/);
    const ann = await annOn(keep, port);
    await ann.ask("MODE #dev +R", / MODE #dev/);
    let bot!: Awaited<ReturnType<typeof startBot>>;
    await restartServices(async () => {
      bot = await startBot(keep, { port, password });
      await expect.poll(bot.log).toMatch(/Log the bot in.*Kept out/);
    });
    await bot.untilReady();
    ann.say("#dev", "crier: list builders");
    await hears(ann, /say more for/);
    expect(bot.log()).not.toMatch(/Lost the connection|password-for/);
  });

  scenario("Atheme: somebody on NickServ's nick gets no password, and services do once back", async (keep, expect) => {
    const irc = await keep(startInspircd({ services: true }));
    await irc.register("crier", password);
    const ann = await annOn(keep, irc.port);
    await ann.ask("MODE #dev +R", / MODE #dev/);
    await irc.stopServices();
    const pretender = await keep(connectIrcUser({ port: irc.port, nick: "eve" }));
    await pretender.ask("NICK NickServ", / NICK /);
    const { log, untilReady } = await startBot(keep, { port: irc.port, password });
    await expect.poll(log).toMatch(/Kept out/);
    await pretender.ask("QUIT", /^ERROR/);
    await irc.startServices();
    await untilReady();
    expect(pretender.lines.filter(({ raw }) => raw.includes(password))).toEqual([]);
  });

  async function startBehindZnc(keep: Keep) {
    const { port } = await keep(startInspircd());
    const ann = await annOn(keep, port);
    const link = await keep(startCuttableLink(port));
    const znc = await keep(startZnc(link.port));
    const bot = await startBot(keep, { port: znc.port, password: znc.password });
    await bot.untilReady();
    return { ...bot, ann, link };
  }

  scenario("ZNC: news waits while the bouncer is off the network", async (keep, expect) => {
    const { ann, link, farm, log, readiness } = await startBehindZnc(keep);
    link.refuse();
    await farm.finish("linux", "failure");
    await expect.poll(readiness).toBe(503);
    expect(log()).toContain("the bouncer is not connected to the network");
    link.mend();
    await hears(ann, /^linux #2 broke/);
    expect(log()).not.toContain("NickServ");
  });

  scenario("ZNC: its own echo confirms nothing, so news waits for a moderated channel", async (keep, expect) => {
    const { ann, farm, log, readiness } = await startBehindZnc(keep);
    await ann.ask("MODE #dev +m", / MODE #dev/);
    await farm.finish("linux", "failure");
    await expect.poll(log).toMatch(/voice.*News waits/);
    expect(await readiness()).toBe(503);
    ann.raw("MODE #dev +v crier");
    await hears(ann, /^linux #2 broke/);
    await expect.poll(readiness).toBe(200);
    expect(ann.heard("#dev", "crier")).toHaveLength(1);
  });
});
