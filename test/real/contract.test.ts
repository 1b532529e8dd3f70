import { describeContract } from "../servers/contract.ts";
import { BUILDBOT_VERSIONS, startBuildbot } from "./support/buildbot.ts";

for (const version of BUILDBOT_VERSIONS) {
  describeContract(`Buildbot ${version}`, (options) => startBuildbot({ version, ...options }));
}
