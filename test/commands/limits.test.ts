import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { numbered, ordersTo } from "./support.ts";

const unhurried = { config: { commandsPerMinute: 100_000 } };

test("somebody who asks too fast is warned once and then ignored, anywhere, while others are answered", async () => {
  const { farm, clock, answer } = await startScene({ config: { commandsPerMinute: 2 } });
  for (const _ of [1, 2]) expect(await answer("hello")).toMatch(/^Hello/);
  expect(await answer("hello")).toBe("Too many commands: I take 2 a minute from each person. Wait a little.");
  expect(await answer("force linux", { in: "alice" })).toBe("");
  expect(ordersTo(farm)).toEqual([]);
  expect(await answer("hello", { from: "bob" })).toMatch(/^Hello/);
  clock.skip(60);
  expect(await answer("hello")).toMatch(/^Hello/);
});

test("two bots that hear each other fall silent, however slowly they talk", async () => {
  const bots = [await startScene(), await startScene()];
  for (const opening of ["hello", "help", "status", "thanks"]) {
    let [said, turns] = [[opening], 0];
    for (; said.length > 0 && turns < 100; turns++) {
      const answers: string[] = [];
      const listener = bots[turns % 2];
      listener?.clock.skip(10);
      for (const text of said) answers.push(...((await listener?.ask(text, { from: opening, in: opening })) ?? []));
      said = answers;
    }
    expect(turns, opening).toBeLessThan(15);
  }
});

test("a bot that answers everything with a command runs into silence", async () => {
  const { ask } = await startScene({ config: { commandsPerMinute: 5 } });
  let turns = 0;
  while (turns < 100 && (await ask("hello")).length > 0) turns++;
  expect(turns).toBeLessThan(10);
});

test("so does a slow one whose stock reply begins with a command", async () => {
  const { clock, ask } = await startScene({ config: { commandsPerMinute: 30 } });
  let turns = 0;
  for (; turns < 100 && (await ask("Help is at https://example.org/")).length > 0; turns++) clock.skip(5);
  expect(turns).toBe(60);
});

test("after five unknown commands in a row only known ones are answered", async () => {
  const { answer } = await startScene();
  for (const word of numbered("what", 5)) expect(await answer(word)).toMatch(/^No command/);
  expect(await answer("what6")).toBe("");
  expect(await answer("hello")).toMatch(/^Hello/);
  expect(await answer("what7")).toMatch(/^No command/);
});

test("one person's commands run in order, but a hanging one does not block the rest", async () => {
  const { farm, chat, clock, ask } = await startScene();
  chat.say("force linux");
  expect(await ask("stop linux")).toEqual([expect.stringMatching(/^Stopped linux #1/)]);
  farm.failRequests("silence", { matching: /changes/ });
  const [hanging, next] = [chat.say("list changes"), chat.say("hello")];
  await expect
    .poll(() => {
      clock.skip(1);
      return next;
    })
    .toHaveLength(1);
  expect(hanging).toEqual([]);
});

test("a command of over 1,000 characters is refused whole", async () => {
  const { farm, answer } = await startScene();
  expect(await answer(`force linux ${"x".repeat(1000)}`)).toBe("That is too long: I read up to 1000 characters.");
  expect(ordersTo(farm)).toEqual([]);
});

test("a place holds 50 mutes, and expired ones do not count", async () => {
  const builders = numbered("b", 51);
  const { clock, answer } = await startScene({ farm: { builders } });
  for (const name of builders.slice(0, 50)) await answer(`mute ${name} for 5m`);
  expect(await answer("mute b51")).toBe("There are 50 mutes here, which is my limit. Use a glob, or unmute some.");
  expect(await answer("mute b50 for 1h")).toMatch(/^Muted/);
  clock.skip(300);
  expect(await answer("mute b51")).toMatch(/^Muted/);
});

test("a place watches 50 builds and the bot 2,000, which keeps nobody from forcing a build", async () => {
  const builders = numbered("b", 50);
  const { farm, answer, ask } = await startScene({ ...unhurried, farm: { builders: [...builders, "extra"] } });
  for (const name of [...builders, "extra"]) await farm.start(name);
  expect(await answer("watch *")).toBe("I watch at most 50 builds in one place, and that would make 51.");
  expect(await answer("watch b*")).toMatch(/^Watching b1 #1, .*\+\d+\. /);
  for (const person of numbered("p", 39)) await ask("watch b*", { in: person });
  expect(await answer("watch extra", { in: "late" })).toBe("I watch at most 2000 builds in all. Try later.");
  for (let count = 0; count < 50; count++) await ask(`force extra try ${count}`);
  expect(await answer("force extra")).toMatch(/^I watch at most 100 builds/);
  expect(ordersTo(farm)).toHaveLength(50);
});

test("500 people may subscribe in private, which takes nothing from them or from the channels", async () => {
  const { answer, ask } = await startScene(unhurried);
  for (const person of numbered("p", 500)) await ask("notify on worker", { in: person });
  for (const text of ["notify on", "mute"]) {
    expect(await answer(text, { in: "late" })).toMatch(/500 people here, which is my limit\. Ask in a channel\.$/);
  }
  expect(await answer("notify on problem", { in: "p500" })).toBe("Events told here: problem, worker.");
  expect(await answer("notify on worker")).toBe("Events told here: worker.");
});

test("strangers' private subscriptions never block an order, and end when they have been idle for 90 days", async () => {
  const { clock, answer, ask } = await startScene({ ...unhurried, server: { pollInterval: "1d" } });
  for (const person of numbered("p", 500)) await ask("notify on worker", { in: person });
  expect(await answer("force linux", { in: "admin" })).toMatch(/^Forced linux as request 1\./);

  clock.skip(60 * 86_400);
  await ask("hello", { in: "p1" });
  clock.skip(40 * 86_400);
  await expect.poll(() => answer("notify on problem", { in: "late" })).toBe("Events told here: problem.");
  expect(await answer("notify list", { in: "p1" })).toBe("Events told here: worker.");
  expect(await answer("notify list", { in: "p2" })).toBe("No events are told here.");
});

test("queue reads 1,000 requests and cancel takes 100, and both say that there may be more", async () => {
  const { farm, answer, ask } = await startScene({ history: (farm) => farm.disconnectWorker("w1") });
  for (let count = 0; count < 1001; count++) farm.enqueue("linux");
  expect(await answer("queue")).toMatch(/^Waiting \(1000 or more\): linux request 1 /);
  expect(await ask("cancel linux")).toEqual([
    expect.stringMatching(/^Cancelled 100 requests of linux/),
    "I cancel 100 at a time; more may be waiting.",
  ]);
});
