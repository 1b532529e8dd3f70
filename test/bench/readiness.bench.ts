// How long /readyz takes to show a link that stalls without closing, with the default settings and at the worst moment.
import { runBuiltBot } from "../support/built-bot.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { freePort } from "../support/free-port.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { type Figure, type Keep, reported } from "./support/figure.ts";

const ASK_EVERY_MS = 100;

export default function readiness(keep: Keep): Promise<Figure[]> {
  return Promise.all([
    measure(keep, "the master, with live events", "master", true),
    measure(keep, "the master, polled", "master", false),
    measure(keep, "IRC", "irc", true),
  ]);
}

async function measure(keep: Keep, what: string, stalled: "master" | "irc", useWebSocket: boolean): Promise<Figure> {
  const [farm, irc, port] = [keep(await startSimulatedFarm()), keep(await startIrcStandIn()), await freePort()];
  const links = {
    master: keep(await startCuttableLink(Number(new URL(farm.url).port))),
    irc: keep(await startCuttableLink(irc.port)),
  };
  const bot = keep(
    runBuiltBot({
      servers: { main: { url: `http://127.0.0.1:${links.master.port}/`, useWebSocket } },
      irc: { main: { host: "127.0.0.1", port: links.irc.port, nick: "crier", channels: ["#dev"] } },
      http: { port },
    }),
  ).process();
  const answers = (status: number) => async () => {
    await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
    return (await fetch(`http://127.0.0.1:${port}/readyz`).catch(() => undefined))?.status === status;
  };

  // Each link has just been heard from, so its next question is furthest off.
  await bot.until("it was ready", answers(200));
  links[stalled].stall();
  const stalledAt = performance.now();
  await bot.until("it was not ready", answers(503), 120_000);
  return reported(`from a stall to 503: ${what}`, (performance.now() - stalledAt) / 1000, " s");
}
