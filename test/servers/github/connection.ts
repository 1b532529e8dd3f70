import { expect, onTestFinished } from "vitest";
import { Secret } from "../../../src/runtime/secret.ts";
import { connectGithub } from "../../../src/servers/github/github.ts";
import { REPOSITORY } from "../../support/github/json.ts";
import { startGithub, TOKEN } from "../../support/github/stand-in.ts";
import { testRuntime } from "../../support/runtime.ts";
import { SkippingClock } from "../../support/skipping-clock.ts";

/** A stand-in and a connection to it, which both end with the test. */
export async function connectToStandIn(workflows: Record<string, string[]>) {
  const clock = new SkippingClock();
  const github = await startGithub({ workflows, clock });
  onTestFinished(async () => {
    await github.close();
    expect(github.offences).toEqual([]);
  });
  const access = { token: new Secret(TOKEN) };
  const options = { url: `${github.url}/`, repository: REPOSITORY, access, timeoutMs: 30_000 };
  return { github, world: github.world, clock, server: connectGithub(options, testRuntime(clock).runtime) };
}
