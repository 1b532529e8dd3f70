import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { ordersTo, requestedOf } from "./support.ts";

const ODD_NAMES = ["Windows 10 x64", "gcc/arm", "Größe-é", "2", "c++ (asan)", "Bob's box", "a.b", "构建"];

test("any name works in questions and in orders, bare or in quotes", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ODD_NAMES } });
  for (const name of ODD_NAMES) {
    for (const typed of [name, `"${name}"`, `“${name}”`, `main/${name}`]) {
      expect(await answer(`status ${typed}`)).toContain(`${name} is `);
      await answer(`force ${typed} it's odd`);
      expect(requestedOf(farm).at(-1), typed).toBe(name);
    }
  }
  expect(requestedOf(farm)).toHaveLength(4 * ODD_NAMES.length);
});

test("letter case and the encoding of an accent do not matter", async () => {
  const { answer } = await startScene({ farm: { builders: ["Café Noir", "tea"] } });
  for (const typed of ["CAFÉ NOIR", "cafe\u0301 noir", "'café noir'", "CAF? N*"]) {
    expect(await answer(`last ${typed}`)).toBe("Café Noir has no finished build.");
  }
});

test("of two names that differ only in case, the exact one is meant", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ["mac", "Mac"] } });
  expect(await answer("force MAC now")).toBe('"MAC" could be any of 2 builders (mac, Mac). Name one.');
  await answer("force Mac now");
  expect(requestedOf(farm)).toEqual(["Mac"]);
});

test("a question takes a glob or a tag, and a name wins over a tag", async () => {
  const builders = ["docs-en", "docs-fr", "arm", { name: "pi", tags: ["arm", "Slow"] }];
  const { ask } = await startScene({ farm: { builders } });
  const meant = async (typed: string) => (await ask(`last ${typed}`)).map((line) => line.split(" ")[0]);
  expect(await meant("docs-*")).toEqual(["docs-en", "docs-fr"]);
  expect(await meant("*-f?")).toEqual(["docs-fr"]);
  expect(await meant("slow")).toEqual(["pi"]);
  expect(await meant("arm")).toEqual(["arm"]);
});

test("a builder named like a keyword can still be reached", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ["all", "build", "for"] } });
  expect(await answer("last main/all")).toBe("all has no finished build.");
  expect(await answer('mute "for" for 2h')).toBe("Muted for here for 2 h.");
  await answer('force "build" now');
  await answer("force build build now");
  expect(requestedOf(farm)).toEqual(["build", "build"]);
});

test("a near miss or a beginning gets a suggestion", async () => {
  const { answer } = await startScene({ farm: { builders: ["linux-gcc", "windows-2022", "windows-2025"] } });
  expect(await answer("status linx-gcc")).toBe('No builder "linx-gcc". Did you mean linux-gcc?');
  expect(await answer("watch win")).toBe('No builder "win". Did you mean windows-2022, windows-2025?');
  expect(await answer("status solaris")).toBe('No builder "solaris".');
  expect(await answer("status bsd*")).toBe('No builder matches "bsd*".');
  expect(await answer("pause w2")).toBe('No worker "w2". Did you mean w1?');
});

test.each(["force", "rebuild", "stop", "cancel"])("%s never guesses its builder", async (command) => {
  const builders = [{ name: "linux", tags: ["stable"] }, "linux arm", "docs-en", "docs-fr", "windows"];
  const { farm, answer } = await startScene({ farm: { builders } });
  for (const name of ["linux", "linux arm", "docs-en", "windows"]) {
    farm.run(name, "success");
    await farm.start(name);
    farm.enqueue(name);
  }
  const refusals = {
    "": /^BUILDER is missing/,
    widnows: /Did you mean windows\?$/,
    win: /Did you mean windows\?$/,
    all: /^No builder "all"/,
    stable: /^No builder "stable"/,
    "docs-*": /could be any of 2 builders \(docs-en, docs-fr\)/,
    "linux arm": /could mean "linux" or "linux arm"\. Put the name in quotes/,
  };
  for (const [typed, refusal] of Object.entries(refusals)) expect(await answer(`${command} ${typed}`)).toMatch(refusal);
  expect(ordersTo(farm)).toEqual([]);
});

test("a name that two masters have needs its master's name in an order, and not in a question", async () => {
  const { farm, other, answer } = await startScene({ otherFarm: { builders: ["linux", "bsd"] } });
  expect(await answer("last linux")).toBe("main/linux has no finished build.\nother/linux has no finished build.");
  expect(await answer("list builders")).toBe("Builders (5): main/linux, mac, windows, bsd, other/linux");
  expect(await answer("last other/*")).toBe("bsd has no finished build.\nother/linux has no finished build.");
  expect(await answer("stop linux")).toContain("(main/linux, other/linux). Name one.");
  expect(await answer("pause w1")).toContain("(main/w1, other/w1). Name one.");
  expect(await answer("force main/bsd")).toMatch(/^No builder "main\/bsd"/);
  await answer("force other/linux");
  await answer("force bsd");
  expect([requestedOf(farm), requestedOf(other)]).toEqual([[], ["linux", "bsd"]]);
});

test("a channel's filters also limit what its commands see", async () => {
  const builders = [{ name: "linux", tags: ["stable"] }, "nightly"];
  const { farm, answer } = await startScene({ farm: { builders }, tags: ["stable"] });
  expect(await answer("list builders")).toBe("Builders (1): linux");
  expect(await answer("force nightly")).toBe('Builder "nightly" is not followed here.');
  expect(await answer("force night*")).toBe('No builder matches "night*".');
  expect(ordersTo(farm)).toEqual([]);
});

test("before first contact, a builder is not said to be unknown without a word on why", async () => {
  const { ask } = await startScene({ history: (farm) => farm.stop() });
  expect(await ask("status linux")).toEqual(['No builder "linux". I have not reached master main yet.']);
  expect(await ask("status")).toEqual([expect.stringMatching(/^I have not reached master main yet\. ./)]);
});

test("an order for a builder that is not followed here never falls to one with a shorter name", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ["linux", "linux arm"] }, builders: ["linux"] });
  expect(await answer("force linux arm now")).toMatch(/^That could mean "linux" or "linux arm"/);
  expect(ordersTo(farm)).toEqual([]);
});

test("the word build is not dropped where it begins a name", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ["Build docs", "docs", "build site"] } });
  expect(await answer("force build docs")).toMatch(/^That could mean "docs" or "build docs"/);
  for (const typed of ["build site", "build build site", 'build "build docs"']) await answer(`force ${typed} now`);
  expect(requestedOf(farm)).toEqual(["build site", "build site", "Build docs"]);
});

test("a slip in the second word of a name is not taken for a reason to order the first", async () => {
  const { farm, answer } = await startScene({ farm: { builders: ["linux", "linux arm"] } });
  expect(await answer("force linux amr")).toBe('That could mean "linux" or "linux arm". Put the name in quotes.');
  await answer('force "linux" amr');
  await answer("force linux because");
  expect(requestedOf(farm)).toEqual(["linux", "linux"]);
});
