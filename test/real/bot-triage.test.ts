import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith } from "../config/support.ts";
import { runBuiltCommand } from "../support/built-command.ts";
import type { EndedBuild, ToolBuilder } from "./support/evidence-farm.ts";
import { authored, sharedEvidenceStage, short } from "./support/evidence-stage.ts";
import type { ProjectCommit } from "./support/project-repository.ts";
import { sharedScene } from "./support/scene.ts";

const options = {
  top: { triage: { wait: 45 } },
  network: {
    notifyEvents: ["problem", "recovery", "regression", "breakage"],
    showBlameList: true,
    authz: { "baseline, flaky remove": true },
  },
};

const NAMES = {
  lit: (name: string) => `App :: ${name}.test`,
  dejagnu: (name: string) => `app.base/${name}.exp: works`,
};

// The tests of a suite tell one history, in order.
describe("Buildbot 4.3", () => {
  const stage = sharedEvidenceStage("4.3");
  const { farm } = stage;
  const scene = sharedScene(stage, options);
  const commit = async (name: string, change: ProjectCommit = {}) =>
    short(await farm.commit({ ...authored(name), ...change }));

  /** Builds the newest commit with both tools. After each, the channel hears "BUILDER #N " and these words. */
  async function both(words?: (named: (test: string) => string) => string) {
    const builds: EndedBuild[] = [];
    for (const builder of ["lit", "dejagnu"] as const) {
      const build = await farm.build(builder);
      if (words) await scene.hears(`${builder} #${build.number} ${words(NAMES[builder])}`);
      builds.push(build);
    }
    return builds;
  }

  test("a regression names its test and its author", async () => {
    await commit("Ann", { tests: { divides: "pass", parses: "pass", races: "pass", loads: "pass" } });
    await both();
    const ada = await commit("Ada", { tests: { divides: "fail" }, comments: "Divide faster" });
    await both((named) => `broke: test failed, 1 new (${named("divides")}) · main ${ada} by Ada · http`);

    expect(await scene.answerTo("why lit")).toEqual([
      expect.stringMatching(/^lit #2 failed: test failed · broken since #2 /),
      "Step test: 1 regressed (App :: divides.test)",
      expect.stringContaining("error: divides gave 5, expected 4"),
      expect.stringContaining(`Suspect: ${ada} by Ada: Divide faster · the only commit since it passed at `),
      expect.stringMatching(/^stdio: http\S+\/builds\/2\/steps\/\d+\/logs\/stdio$/),
    ]);
    expect(await scene.answerTo(`commit ${ada}`)).toEqual([
      `${ada} was tested on 2 builders, 2 red.`,
      "Failed: dejagnu #2, lit #2",
    ]);
  });

  test("a break on top of it is a regression, and blames the batch that it came in", async () => {
    await commit("Bob", { tests: { parses: "fail" } });
    const cy = await commit("Cy");
    await both(
      (named) =>
        `failed again: test failed, 1 new (${named("parses")}), 1 still failing · main ${cy} (2 suspects, by Cy, Bob)`,
    );
    expect((await scene.answerTo("test divides")).sort()).toEqual([
      expect.stringMatching(/^App :: divides.test fails on lit since #2 /),
      expect.stringMatching(/^app.base\/divides.exp: works fails on dejagnu since #2 /),
    ]);
  });

  test("advise tells a try build's own failure from those of its base, in chat and on the command line", async () => {
    const { number, revision } = await farm.tryOut("lit", { tests: { adds: "fail" } });
    const base = `lit #3 at ${short(revision)}`;
    expect(await scene.answerTo("advise lit")).toEqual([
      expect.stringContaining(`lit #${number} failed: test failed · 1 new, 2 already failing`),
      `App :: adds.test is new: did not fail in ${base}`,
      `App :: divides.test is already failing: failed in ${base}`,
      `App :: parses.test is already failing: failed in ${base}`,
    ]);

    const folder = folderWith({ tried: await farm.testLog("lit", number), base: await farm.testLog("lit", 3) });
    const advise = (log: string) =>
      runBuiltCommand(
        "advise",
        "--config",
        scene.bot.configFile,
        "--base",
        short(revision),
        "--json",
        join(folder, log),
      );
    const [tried, unchanged] = await Promise.all([advise("tried"), advise("base")]);
    expect([tried.code, unchanged.code]).toEqual([1, 0]);
    expect(JSON.parse(tried.stdout)).toMatchObject({
      new: [{ name: "App :: adds.test" }],
      alreadyFailing: [{ name: "App :: divides.test" }, { name: "App :: parses.test" }],
    });
  });

  test("baseline reset accepts what fails, and a fix is a recovery", async () => {
    await scene.asks("baseline reset dejagnu", "Accepted 2 failing tests into the baseline of dejagnu.");
    await commit("Ada", { tests: { divides: "pass" } });
    await farm.build("dejagnu");
    await expect
      .poll(() => scene.answerTo("why dejagnu"))
      .toEqual(
        expect.arrayContaining([
          "Step test: 1 in the baseline (app.base/parses.exp: works)",
          "1 fixed (app.base/divides.exp: works)",
        ]),
      );
    await commit("Bob", { tests: { parses: "pass" } });
    await both(() => "recovered after");
  });

  test("a test that passes on a rebuild is flaky, and its next failure blames nobody", async () => {
    const di = await commit("Di", { tests: { races: "flaky" } });
    for (const build of await both((named) => `broke: test failed, 1 new (${named("races")})`)) {
      await farm.rebuild(build);
      await scene.hears(/ recovered after 1 failed build/);
    }
    expect((await scene.answerTo("flaky")).sort()).toEqual([
      expect.stringContaining(`App :: races.test on lit both passed and failed at ${di}`),
      expect.stringContaining(`app.base/races.exp: works on dejagnu both passed and failed at ${di}`),
    ]);
    const cy = await commit("Cy");
    await both((named) => `broke: test failed, only flaky tests (${named("races")}) · main ${cy} · http`);
    await scene.asks(`flaky remove dejagnu ${NAMES.dejagnu("races")}`, /no longer counts as flaky on dejagnu/);
  });

  test("of LLVM's commits A, B and C, only A is blamed", async () => {
    const build = async (words: string) => scene.hears(`lit #${(await farm.build("lit")).number} ${words}`);
    const a = await commit("Ada", { tests: { races: "pass", loads: "fail" } });
    await build(`failed again: test failed, 1 new (Plugin :: loads.test) · main ${a} by Ada`);
    await commit("Bob", { skips: ["loads"] });
    await build("recovered");
    const c = await commit("Cy");
    await build(
      `broke: test failed, none new, 1 failing since #9 (Plugin :: loads.test) · main ${c} (broken earlier by Ada)`,
    );
  });

  test("a breakage gives the compiler's first error", async () => {
    const revision = await commit("Di", { compiles: false });
    await farm.build("lit");
    await scene.hears(new RegExp(`: compile failed, main.c:2:10: error: .answer. undeclared.* ${revision} by Di`));
  });

  test("a replay of all that finds the same breaks, with the properties that it is asked for", async () => {
    const words = { showProperties: ["workername"], links: { docs: "https://example.org/{property:buildername}" } };
    const here = {
      url: "http://127.0.0.1:1/",
      format: "json",
      builders: ["lit"],
      ...options.network,
      authz: undefined,
    };
    const config = { servers: { main: { url: farm.url } }, flapping: false, webhooks: { here: { ...here, ...words } } };
    const file = join(folderWith({ "replay.json": JSON.stringify(config) }), "replay.json");
    const { said } = JSON.parse((await runBuiltCommand("replay", "--config", file, "--since", "1h", "--json")).stdout);
    expect(said.map(({ text }) => text)).toEqual(
      expect.arrayContaining([
        expect.stringMatching(
          /^lit #2 broke: test failed, 1 new .* by Ada · .* · workername: \S+ · docs: https:\/\/example.org\/lit$/,
        ),
        expect.stringMatching(/^lit #\d+ recovered /),
      ]),
    );
  });
});

describe("Buildbot 3.7", () => {
  const stage = sharedEvidenceStage("3.7");
  const { farm } = stage;
  const scene = sharedScene(stage, options);
  const builder: ToolBuilder = "dejagnu-upload";

  test("a batch's regression and its fix are read from uploaded files", async () => {
    await farm.build(builder);
    await farm.commit({ ...authored("Bob"), tests: { adds: "fail" } });
    const head = short(await farm.commit(authored("Cy")));
    await farm.build(builder);
    await scene.hears(
      `${builder} #2 broke: test failed, 1 new (app.base/adds.exp: works) · main ${head} (2 suspects, by Cy, Bob)`,
    );
    expect((await scene.answerTo(`why ${builder}`)).at(-1)).toContain(`app.sum: ${farm.url}files/${builder}/2/app.sum`);
    await farm.commit({ tests: { adds: "pass" } });
    await farm.build(builder);
    await scene.hears(`${builder} #3 recovered`);
    await scene.asks("test adds", 'I know of no failing test like "adds".');
  });
});
