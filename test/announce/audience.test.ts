import { expect, test } from "vitest";
import { startScene, until } from "../support/scene.ts";

const hash = (start: string) => start.padEnd(40, "0");
const problems = { notifyEvents: ["problem"] } as const;

test("each channel hears only its tags, builders and branches", async () => {
  const all = { notifyEvents: ["finished"] } as const;
  const { farm, lines } = await startScene({
    farm: {
      builders: [{ name: "linux", tags: ["stable"] }, { name: "c++ (arm/v7)", tags: ["stable", "slow"] }, "docs"],
    },
    channels: {
      "#tags": { ...all, tags: ["stable", "other"] },
      "#excluded": { ...all, excludeTags: ["slow"] },
      "#globs": { ...all, builders: ["C++ (*", "main/d?cs"] },
      "#release": { ...all, branches: ["release/*"] },
    },
  });
  farm.run("linux", "success");
  farm.run("c++ (arm/v7)", "success", { branch: "release/2/x" });
  farm.run("docs", "success");
  const heard = async (channel: string) => (await lines(channel)).map((line) => line.split(" #")[0]);
  expect(await heard("#tags")).toEqual(["linux", "c++ (arm/v7)"]);
  expect(await heard("#excluded")).toEqual(["linux", "docs"]);
  expect(await heard("#globs")).toEqual(["c++ (arm/v7)", "docs"]);
  expect(await heard("#release")).toEqual(["c++ (arm/v7)"]);
  expect(await heard("#dev")).toEqual([]);
});

test("showBlameList names the authors since the last good build, and only where it is on", async () => {
  const { farm, lines } = await startScene({
    notifyEvents: ["failure"],
    showBlameList: true,
    channels: { "#plain": problems },
  });
  farm.run("linux", "success", { author: "Innocent <i@example.org>" });
  await farm.push({ author: "bob@example.org" });
  await farm.push({ author: "Elsewhere", branch: "release" });
  farm.run("linux", "failure", { author: "Ada Okafor <ada@example.org>", revision: hash("aaaaaaa") });
  farm.run("linux", "failure", { author: "Latecomer", revision: hash("bbbbbbb") });
  expect((await lines()).map((line) => line.split(" · ")[1])).toEqual([
    "main aaaaaaa (2 suspects, by Ada Okafor, bob)",
    "main bbbbbbb (broken earlier by Ada Okafor, bob)",
  ]);
  expect((await lines("#plain")).map((line) => line.split(" · ")[1])).toEqual(["main aaaaaaa"]);
});

test("a first verdict, an exception and a failure at an unchanged revision blame nobody", async () => {
  const { farm, lines } = await startScene({ notifyEvents: ["failure", "exception"], showBlameList: true });
  farm.run("linux", "failure");
  await farm.finish("mac", "success", "exception");
  farm.run("windows", "failure", { revision: farm.run("windows", "success").revision });
  expect((await lines()).map((line) => line.includes("Ada"))).toEqual([false, false, false]);
});

test("commits that cannot be read do not cost the announcement", async () => {
  const { farm, clock, restart, headlines } = await startScene({ ...problems, showBlameList: true });
  farm.failRequests("silence", { matching: /changes/ });
  const restarted = restart(async () => {
    await farm.finish("linux", "success", "failure");
    farm.requests.clear();
  });
  await until(() => farm.requests.paths.some((path) => path.includes("changes")));
  clock.skip(10);
  await restarted;
  expect(await headlines()).toEqual(["linux #2 broke: test failed"]);
});

test("useRevisions replaces the number with the revisions, hashes cut and other ids whole", async () => {
  const { farm, lines } = await startScene({ notifyEvents: ["finished"], useRevisions: true });
  farm.run("linux", "success", { revision: "1234567890" });
  await farm.push({ revision: hash("aaaaaaa") });
  farm.run("linux", "failure", { revision: hash("bbbbbbb") });
  farm.run("mac", "success", { revision: "" });
  expect((await lines()).map((line) => line.replace(/ · http.*/, "")).sort()).toEqual([
    "linux [1234567890] completed successfully · main",
    "linux [bbbbbbb, aaaaaaa] broke: test failed · main",
    "mac #1 completed successfully · main",
  ]);
});

test("line breaks and control characters from the master become spaces", async () => {
  const { farm, lines } = await startScene({ ...problems, showBlameList: true });
  farm.run("linux", "success");
  await (await farm.start("linux", { author: "Eve\u0001\u202eQUIT" })).end("failure", "te\u001bst");
  expect(await lines()).toEqual([
    expect.stringMatching(/^linux #2 broke: te st failed · main \w+ by Eve QUIT · http[^\p{Cc}]+$/u),
  ]);
});
