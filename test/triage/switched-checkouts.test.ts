// Builds whose `got_revision` is not the code that they tested, in the ways of the large public farms.
import { expect, test } from "vitest";
import { pushChange } from "../support/simulated-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const [ada, bob, cy] = [by("Ada", "a"), by("Bob", "b"), by("Cy", "c")];
const SCRIPTS = "5".repeat(40);

async function start() {
  const scene = await startTriage();
  const { rules } = scene.farm;
  async function build(result, { revision = "", scheduler = "commits", properties = {}, gotRevision = SCRIPTS }) {
    const source = { ...rules.database.changes[0].stamp.source, revision: revision || null };
    const stamps = [rules.database.stampFor(source, rules.now())];
    const { requests } = rules.submit({ scheduler, reason: "", stamps, properties }, [rules.builder("linux")]);
    rules.finish(requests[0].newestBuild, { result, step: "test", gotRevision });
    await scene.lines();
  }
  for (const commit of [ada, bob, cy]) pushChange(scene.farm, commit);
  return { ...scene, build };
}

test.each(["yp_build_revision", "user_provided_git_hash"])("%s names what was built", async (property) => {
  const { build, told } = await start();
  await build("success", { properties: { [property]: ada.revision } });
  await build("failure", { properties: { [property]: bob.revision } });
  expect(await told()).toEqual(["linux #2 broke: test failed · main bbbbbbb by Bob"]);
});

test("a builder that checks out only its scripts is taken to build what it was asked to", async () => {
  const { build, told } = await start();
  await build("success", { revision: ada.revision });
  await build("success", { revision: bob.revision });
  await build("failure", { revision: cy.revision });
  expect(await told()).toEqual(["linux #3 broke: test failed · main ccccccc by Cy"]);
});
