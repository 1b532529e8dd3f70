// The built bot follows the stand-in for GitHub through kills and outages. ROUNDS says how many of each fault it meets.
import { expect, onTestFinished, test } from "vitest";
import { runBuiltBot } from "../support/built-bot.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { type Reply, refusal } from "../support/github/routes.ts";
import { startGithub } from "../support/github/stand-in.ts";
import { latest } from "../support/github/world.ts";
import { peek } from "../support/peek.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";
import { createDice } from "./dice.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 1);
const PATIENCE = { timeout: 60_000 };

test("the end of every job is told, and twice only if it was in flight at a kill", {
  timeout: ROUNDS * 120_000,
}, async () => {
  const dice = createDice("github faults");
  const clock = new SkippingClock();
  const github = await startGithub({ workflows: { CI: ["a", "b", "c"], Docs: ["d"] }, clock });
  const { world } = github;
  const [link, receiver] = await Promise.all([startCuttableLink(github.port), startWebhookReceiver()]);
  for (const { name } of world.workflows) world.run(name);
  const bot = runBuiltBot({
    servers: {
      main: { ...github.section, url: `http://127.0.0.1:${link.port}`, pollInterval: "100ms", timeout: "1s" },
    },
    webhooks: { all: { url: receiver.url, format: "json", notifyEvents: ["finished"] } },
    ...{
      mergeWindow: 0,
      flapping: false,
      summaryAfter: "1d",
      queueLimit: 100_000,
      triage: { readLogs: false, wait: 0 },
    },
  });
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.error(bot.process().output());
    await bot.close();
    await Promise.all([link.close(), receiver.close(), github.close()]);
  });
  await expect.poll(() => bot.process().output(), PATIENCE).toContain("buildcrier has started");
  // What ends before first contact is history.
  const database = peek(bot.database);
  await expect.poll(() => database.value("SELECT 1 FROM progress"), PATIENCE).toBe(1);
  database.close();

  const due: string[] = [];
  function play() {
    for (let steps = dice.between(4, 12); steps > 0; steps--) {
      clock.skip(1);
      const run = dice.pick(world.runs.slice(-8));
      const job = latest(run).jobs.find(({ conclusion }) => !conclusion);
      if (job) end(run, job.name);
      else if (dice.chance(0.4) && latest(run).conclusion === "failure") world.rerun(run);
      else world.start(dice.pick(world.workflows).name, { commit: world.push("ada") });
    }
  }
  function end(run: (typeof world.runs)[number], name: string) {
    const result = dice.pick(["success", "success", "failure", "cancelled"]);
    const attempt = run.attempts.length;
    world.endJob(run, name, result);
    due.push(
      `${run.workflow.name}/${name} #${Number(attempt > 1 ? (run.number + attempt / 100).toFixed(2) : run.number)} ${result}`,
    );
  }
  const next = async (count: () => number) => {
    const before = count();
    await expect.poll(count, PATIENCE).toBeGreaterThan(before);
  };
  const nextRequest = () => next(() => github.requests.length);
  const answering = (reply: Reply) => async () => {
    let count = 0;
    github.interfere = () => (dice.chance(0.5) && ++count ? reply : undefined);
    play();
    await next(() => count);
    github.interfere = undefined;
  };
  const breaking = (how: () => void) => async () => {
    how();
    play();
    await next(link.connections);
    link.mend();
  };
  const faults = [
    () => bot.restart("SIGKILL").then(play),
    breaking(link.refuse),
    breaking(link.stall),
    answering({ status: 502 }),
    answering({ body: "<html>" }),
    answering({ ...refusal(403, "Slow down"), headers: { "retry-after": "1" } }),
  ];
  for (let round = 0; round < ROUNDS; round++) {
    for (const fault of dice.shuffled(faults)) {
      play();
      await nextRequest();
      await fault();
    }
  }
  for (const run of world.runs) for (const { name, conclusion } of latest(run).jobs) if (!conclusion) end(run, name);

  const told = () =>
    receiver
      .payloads()
      .flatMap(({ news }) => news)
      .filter(({ type, followUp }) => type === "build" && !followUp)
      .map(({ builder, number, result }) => `${builder} #${number} ${result}`);
  await expect.poll(() => [...new Set(told())].sort(), PATIENCE).toEqual(due.toSorted());
  expect(told().length - due.length).toBeLessThanOrEqual(ROUNDS);
  if (process.env.ROUNDS)
    console.table({ jobs: due.length, faults: ROUNDS * faults.length, repeats: told().length - due.length });
});
