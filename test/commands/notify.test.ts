import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";

test("notify turns events on and off, here alone", async () => {
  const { farm, answer, headlines } = await startScene();
  expect(await answer("notify list")).toBe("No events are told here.");
  expect(await answer("notify on Problem, recovery success_to_warnings")).toBe(
    "Events told here: problem, recovery, successToWarnings.",
  );
  expect(await answer("notify on success", { in: "alice" })).toBe("Events told here: success.");
  expect(await answer("notify off recovery worker")).toBe("Events told here: problem, successToWarnings.");
  await farm.finish("linux", "failure", "success", "failure");
  expect(await headlines()).toEqual(["linux #1 failed: test failed", "linux #3 broke: test failed"]);
  expect(await headlines("alice")).toEqual(["linux #2 recovered after 1 failed build"]);
});

test("alone, on means started and finished, and off means all; the quiet forms say nothing", async () => {
  const { answer } = await startScene({ notifyEvents: ["worker"] });
  expect(await answer("notify on-quiet")).toBe("");
  expect(await answer("notify list")).toBe("Events told here: started, finished, worker.");
  expect(await answer("notify off-quiet")).toBe("");
  expect(await answer("notify list")).toBe("No events are told here.");
});

test("one unknown event changes nothing, and gets a suggestion or the list", async () => {
  const { answer } = await startScene({ notifyEvents: ["worker"] });
  expect(await answer("notify on started problm")).toBe('No event "problm". Did you mean problem?');
  expect(await answer("notify off-quiet worker linux")).toMatch(/^No event "linux"\. There are started, finished, /);
  expect(await answer("notify list")).toBe("Events told here: worker.");
});

test("a restart keeps subscriptions, turns the config's on again, and drops none that left the config", async () => {
  const { chat, answer, restart } = await startScene({ notifyEvents: ["problem", "recovery"] });
  await answer("notify off problem");
  await answer("notify on worker");
  await answer("notify on failure", { in: "alice" });
  await restart(() => chat.configure({ "#dev": { notifyEvents: ["problem"] } }));
  expect(await answer("notify list")).toBe("Events told here: problem, recovery, worker.");
  expect(await answer("notify list", { in: "alice" })).toBe("Events told here: failure.");
});

test.each(["notify off", "mute"])("%s also drops the news that was waiting", async (text) => {
  const { farm, chat, answer, lines } = await startScene({ notifyEvents: ["finished"] });
  chat.goDown();
  await farm.finish("linux", "failure", "success");
  await answer(text);
  chat.comeUp();
  expect(await lines()).toEqual([]);
});
