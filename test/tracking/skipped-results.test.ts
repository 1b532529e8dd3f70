// A result that is taken ahead of an earlier one in its lane makes that one look overtaken, and its transition is lost.
import { expect, test } from "vitest";
import { startScene, until } from "../support/scene.ts";

const BREAK_AND_RECOVERY = ["linux #2 broke: test failed", "linux #3 recovered after 1 failed build"];

/** A bot that follows live events and by default does not poll, with linux green. */
async function liveScene(workers = ["w1", "w2"], pollInterval = "1h") {
  const scene = await startScene({
    notifyEvents: ["problem", "recovery"],
    server: { pollInterval },
    farm: { workers },
  });
  await scene.listening();
  await scene.farm.finish("linux", "success");
  await scene.takenIn();
  return scene;
}

test("a skipped finish is read first, even if it came in the same second as the next", async () => {
  const { farm, takenIn, headlines } = await liveScene();
  const [second, third] = [await farm.start("linux"), await farm.start("linux")];
  await takenIn();
  const now = farm.rules.now();
  farm.rules.now = () => now;
  farm.muteSocket();
  await second.end("failure");
  farm.muteSocket(false);
  await third.end("success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a skipped finish is read first, even if its start was heard together with the next finish", async () => {
  const { farm, clock, headlines } = await liveScene();
  const second = await farm.start("linux");
  farm.muteSocket();
  await second.end("failure");
  farm.muteSocket(false);
  clock.skip(2);
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a build that showed late and was skipped is read before the next in its lane", async () => {
  const { farm, clock, database, headlines } = await liveScene();
  const show = farm.hideNextBuild();
  const second = await farm.start("linux");
  await farm.start("mac");
  await until(() => database.value("SELECT record ->> '$.cursor.gaps[0].id' FROM progress") === second.id);
  farm.muteSocket();
  show();
  await second.end("failure");
  farm.muteSocket(false);
  clock.skip(2);
  await farm.finish("linux", "success");
  await until(() => database.value("SELECT count(*) FROM lanes WHERE record ->> '$.build.number' = 3"));
  await expect.poll(headlines).toEqual(BREAK_AND_RECOVERY);
});

test("builds that finish between two requests for a long list of running ones keep their order", async () => {
  const workers = Array.from({ length: 110 }, (_, index) => `w${index}`);
  const { farm, takenIn, headlines } = await liveScene(workers, "100ms");
  const second = await farm.start("linux");
  for (let count = 0; count < 110; count++) await farm.start("mac");
  const third = await farm.start("linux");
  await takenIn();
  farm.muteSocket();

  const note = farm.requests.note.bind(farm.requests);
  farm.requests.note = (line, response) => {
    note(line, response);
    const isLastPart = /buildid__eq.*limit=12&/.test(line);
    if (!isLastPart || farm.rules.builder("linux").running.length === 0) return;
    void second.end("failure");
    void third.end("success");
  };
  await until(() => farm.rules.builder("linux").running.length === 0);
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});
