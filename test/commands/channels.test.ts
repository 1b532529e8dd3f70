import { expect, test } from "vitest";
import { startScene, until } from "../support/scene.ts";
import { startIrcScene } from "./support.ts";

test("a joined channel hears the configured events, also after a restart, until it is left", async () => {
  const { farm, irc, say, restart, lines } = await startIrcScene();
  expect(await say("join #extra")).toBe("Joined #extra.");
  await restart(() => farm.finish("linux", "failure"));
  await lines();
  expect(irc.heard("#extra")).toEqual([expect.stringMatching(/^linux #1 failed/)]);

  expect(await say("leave #EXTRA")).toBe("Left #extra.");
  await restart(() => farm.finish("mac", "failure"));
  await lines();
  expect(irc.members("#extra")).toEqual([]);
  expect(irc.heard("#extra")).toHaveLength(1);
});

test("a configured channel that was left is joined again at the next start", async () => {
  const { irc, restart } = await startIrcScene();
  irc.sendTo("crier", ":alice!alice@example.org PRIVMSG #irc :crier: leave #irc");
  await until(() => irc.members("#irc").length === 0);
  await restart();
  await expect.poll(() => irc.members("#irc")).toEqual(["crier"]);
});

test("join and leave say why they cannot", async () => {
  const { irc, say } = await startIrcScene();
  irc.answerWith(/^JOIN #closed/, ":irc.test 473 crier #closed :Cannot join channel (+i)");
  expect(await say("join #closed")).toMatch(/^Cannot join #closed: .*\+i/);
  expect(await say("join extra")).toContain("#");
  expect(await say("leave #elsewhere")).toBe("I am not in #elsewhere.");
  expect(irc.members("#extra")).toEqual([]);
});

test("a chat without channels says so", async () => {
  const { answer } = await startScene();
  expect(await answer("join #a")).toBe("This chat has no channels that I could join or leave.");
});
