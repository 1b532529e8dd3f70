import { z } from "zod";
import type { Check } from "../../model/checkup.ts";
import { faultCheck } from "../../model/fault-check.ts";
import { type Runtime, stoppable } from "../../runtime/runtime.ts";
import { RefusedError, ServerError } from "../errors.ts";
import { Api } from "./api.ts";
import { Builds } from "./builds.ts";
import { Runs } from "./runs.ts";
import type { GithubOptions } from "./settings.ts";

const ok = (subject: string, finding: string): Check => ({ subject, state: "ok", finding });

/** Reads one thing under each permission that the bot needs. It gives no order. */
export async function checkGithub(options: GithubOptions, outer: Runtime): Promise<Check[]> {
  const { runtime, abort } = stoppable(outer);
  const api = new Api(options, runtime);
  const builds = new Builds(api, new Runs(api, runtime.clock));
  try {
    const connection = await attempt("connection", async () => `GitHub shows ${(await builds.readRepository()).url}.`);
    if (connection.state === "fault") return [connection];
    const runs = await attempt(
      "runs",
      async () => `Workflows can be read; there are ${(await builds.workflows()).length}.`,
    );
    const commits = await attempt("commits", async () => {
      await api.reader(z.array(z.unknown()))("commits", { per_page: 1 });
      return "Commits can be read.";
    });
    return [connection, runs, commits, await checkOrders(api), checkRateLimit(api)];
  } finally {
    abort();
  }
}

async function attempt(subject: string, read: () => Promise<string>): Promise<Check> {
  try {
    return ok(subject, await read());
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    const fix = error instanceof RefusedError ? "Check the token's access." : "Check `url` and `proxy`.";
    return faultCheck(subject, error.message, fix);
  }
}

/** GitHub tells an app its permissions, and a classic token its scopes. It tells a fine-grained token nothing. */
async function checkOrders(api: Api): Promise<Check> {
  const subject = "orders";
  const scopes = api.lastHeaders["x-oauth-scopes"];
  const grant = await api.appToken?.get();
  if (!grant && scopes === undefined) {
    return ok(subject, "They need the permission Actions (write), which GitHub shows only when one is given.");
  }
  const mayOrder = grant
    ? grant.permissions.actions === "write"
    : /(?:^|[ ,])(?:public_)?repo(?:,|$)/.test(String(scopes));
  if (mayOrder) return ok(subject, "Runs can be started and stopped.");
  const finding = `The token lacks ${grant ? "the permission Actions (write)" : "the scope repo"}.`;
  return { subject, state: "warning", finding, fix: "Grant it, if force, rebuild, stop and cancel should work." };
}

function checkRateLimit({ rateLimit, lastHeaders }: Api): Check {
  const subject = "rate limit";
  const { "x-ratelimit-remaining": remaining, "x-ratelimit-limit": limit } = lastHeaders;
  const finding = rateLimit.caveat;
  if (finding) return { subject, state: "warning", finding, fix: "Give the bot an account or an app of its own." };
  return ok(
    subject,
    limit ? `${Number(remaining)} of this hour's ${Number(limit)} requests are left.` : "There is none.",
  );
}
