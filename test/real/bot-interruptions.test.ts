import { expect, test } from "vitest";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { conversation } from "./support/conversation.ts";
import { startInspircd } from "./support/irc-servers.ts";
import { closedAfterTest, sharedStage, startScene } from "./support/scene.ts";

const stage = sharedStage({
  version: "4.3",
  builders: ["SIGKILL", "SIGTERM", "queued", "cut", "stalled", "restarted"],
});
const { farm, irc } = stage;
const notifyEvents = ["problem", "recovery"];

test.each([
  ["SIGKILL", { signal: "SIGKILL" }],
  ["SIGTERM", { code: 0 }],
] as const)("what happens after a %s is told at the next start, once and in order", async (signal, exit) => {
  const scene = await startScene(stage, { network: { notifyEvents } });
  await farm.finish(signal, "success", "failure");
  await scene.hears(`${signal} #2 broke`);
  const running = await farm.start(signal);
  // A line may be repeated if it is in flight. The bot has had the server's echo of it before it reads this command.
  await scene.asks("hello", "Hello");

  expect(await scene.stop(signal)).toMatchObject(exit);
  await running.end("success");
  await farm.finish(signal, "failure");
  await scene.resume();
  await farm.finish(signal, "success");
  await scene.hears(`${signal} #3 recovered`, `${signal} #4 broke`, `${signal} #5 recovered`);
});

test("news that waits for IRC outlives a kill", async () => {
  const link = closedAfterTest(await startCuttableLink(irc.port));
  const scene = await startScene(stage, { network: { notifyEvents, port: link.port } });
  link.refuse();
  await farm.finish("queued", "success", "failure", "success");
  await scene.bot.process().stop("SIGKILL");
  link.mend();
  await scene.resume();
  await farm.finish("queued", "failure");
  await scene.hears("queued #2 broke", "queued #3 recovered", "queued #4 broke");
});

test("a cut link to IRC delays news, and loses none", async () => {
  const link = closedAfterTest(await startCuttableLink(irc.port));
  const scene = await startScene(stage, { network: { notifyEvents, port: link.port } });
  link.refuse();
  await farm.finish("cut", "success", "failure", "success");
  link.mend();
  await farm.finish("cut", "failure");
  await scene.hears("cut #2 broke", "cut #3 recovered", "cut #4 broke");
});

test("what a stalled link swallowed is sent again, under another nick while the old one lingers", async () => {
  const link = closedAfterTest(await startCuttableLink(irc.port));
  const scene = await startScene(stage, { network: { notifyEvents, port: link.port, pingTimeout: 3 } });
  link.stall();
  link.mend();
  await farm.finish("stalled", "success", "failure", "success", "failure");

  const { from } = await stage.alice.waitFor(/ :\W*stalled\W* #2/);
  await stage.alice.waitFor(({ text }) => text.startsWith("stalled #4"));
  expect(from).not.toBe(scene.nick);
  expect(stage.alice.heard(scene.channel).map((line) => line.split(" ", 2).join(" "))).toEqual([
    "stalled #2",
    "stalled #3",
    "stalled #4",
  ]);
});

test("the bot waits out a restart of the IRC server", async () => {
  const irc = closedAfterTest(await startInspircd({ unlimited: true }));
  const link = closedAfterTest(await startCuttableLink(irc.port));
  const connect = async () => closedAfterTest(await connectIrcUser({ port: irc.port, nick: "alice" }));
  const scene = await startScene({ farm, irc: link, alice: await connect() }, { network: { notifyEvents } });

  await irc.stop();
  // Holds the bot back until somebody is there to hear it.
  link.refuse();
  await farm.finish("restarted", "success", "failure", "success");
  await irc.restart();
  const alice = await connect();
  await alice.join(scene.channel);
  const channel = conversation(alice, scene.nick, scene.channel);
  link.mend();
  await farm.finish("restarted", "failure");
  await channel.hears("restarted #2 broke", "restarted #3 recovered", "restarted #4 broke");
});

test("a second bot on the same database is refused, and the first goes on", async () => {
  const scene = await startScene(stage);
  const second = startChild(process.execPath, [EXECUTABLE, "run", "--config", scene.bot.configFile]);
  expect(await second.exited).toMatchObject({ code: 2 });
  expect(second.output()).toMatch(/another buildcrier/i);
  await scene.asks("hello", "Hello");
});
