import { expect } from "vitest";
import type { BuildbotOptions } from "../../../../src/servers/buildbot/options.ts";
import type { FarmOptions } from "../../../real/support/buildbot.ts";
import type { Farm } from "../../../support/farm.ts";
import type { Client } from "../../client.ts";
import type { Traits } from "../../contract/stage.ts";

/** The farm that the tests share, and a new connection to it. */
export type Stage = (options?: Partial<BuildbotOptions>) => Client & { farm: Farm };

export const PUBLIC_URL = "https://ci.example.org/farm/";
export const EXTENSION_SECRET = "a secret of some length";

/** A test that counts on build numbers has a builder of its own, so that each can also run alone. */
const OWN_BUILDERS = ["results", "running", "paging", "retried", "queue", "collapsed", "blamed", "stopped", "live"];

export const FARM_OPTIONS: FarmOptions = {
  builders: [
    ...[...OWN_BUILDERS, "linux", "bystander"].map((name) => ({ name, workers: ["w1"] })),
    { name: "gcc 13/é", tags: ["compiler", "slow"], workers: ["w1", "spare"] },
    { name: "tuned", force: "properties", workers: ["w1"] },
    { name: "split", force: "codebases", workers: ["w1"] },
    { name: "formless", force: "none", workers: ["w1"] },
  ],
  workers: ["w1", "spare"],
  collapseRequests: true,
  missingTimeout: 1,
  extensionSecret: EXTENSION_SECRET,
  publicUrl: PUBLIC_URL,
};

export const BUILDBOT: Traits = {
  about: {
    product: "Buildbot",
    homePage: "https://buildbot.net/",
    version: expect.stringMatching(/^\d+\.\d+/),
    publicUrl: PUBLIC_URL,
  },
  lacks: [],
  causes: {
    success: /^$/,
    warnings: /^(make )?test had warnings$/,
    failure: /^(make )?test failed$/,
    exception: /^(make )?test hit an exception$/,
    cancelled: /^$/,
    skipped: /^$/,
  },
  tags: ["compiler", "slow"],
  keepsReasons: true,
  urlOf: ({ builderId, number }) => `${PUBLIC_URL}#/builders/${builderId}/builds/${number}`,
};
