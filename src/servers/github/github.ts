import type { Runtime } from "../../runtime/runtime.ts";
import type { BuildServer, Wishes } from "../build-server.ts";
import { Api } from "./api.ts";
import { Builds } from "./builds.ts";
import { CommitHistory } from "./commits.ts";
import { RunControl } from "./control.ts";
import { JobLogs } from "./logs.ts";
import { JobQueue } from "./queue.ts";
import { RunFeed } from "./run-feed.ts";
import { Runs } from "./runs.ts";
import type { GithubOptions } from "./settings.ts";
import { Webhooks } from "./webhooks.ts";

/** The GitHub Actions of one repository. Nothing is sent until something is asked. */
export function connectGithub(options: GithubOptions, runtime: Runtime, wishes: Wishes = {}): BuildServer {
  const { repository, webhookSecret: secret } = options;
  const api = new Api(options, runtime);
  const runs = new Runs(api, runtime.clock);
  const builds = new Builds(api, runs, wishes.properties);
  const feed = new RunFeed({ api, runs, builds, repository, clock: runtime.clock });
  const webhooks = secret && new Webhooks({ secret, runtime, rateLimit: api.rateLimit, hint: (id) => feed.hint(id) });

  return {
    async about() {
      const { url } = await builds.readRepository();
      const version = String(api.lastHeaders["x-github-enterprise-version"] ?? "");
      return {
        product: "GitHub Actions",
        homePage: "https://docs.github.com/actions",
        version,
        publicUrl: `${url}/actions`,
      };
    },
    builders: () => builds.builders(),
    cursorAt: (time) => feed.cursorAt(time),
    start: () => feed.start(),
    buildsSince: (checkpoint) => feed.readSince(checkpoint),
    history: (builderIds, query) => builds.history(builderIds, query),
    build: (builderId, number) => builds.byNumber(builderId, number),
    running: (builderId) => builds.running(builderId),
    isStalled: () => api.stall.isStalled,
    caveat: () => api.rateLimit.caveat ?? runs.caveat,
    stopNote: "Actions cannot end one job alone, so this ends the whole run.",
    logs: new JobLogs(api, runs, runtime.log),
    commits: new CommitHistory(api, runs, builds),
    control: new RunControl({ api, runs, builds, runtime }),
    queue: new JobQueue(api, runs, builds),
    ...(webhooks && {
      receiveWebhook: (headers, body) => webhooks.receive(headers, body),
      // GitHub does not repeat a delivery that failed, so what was heard is never taken to be all.
      live: { listen: (listener) => void webhooks.listen(listener), buildsSince: async () => undefined },
    }),
  };
}
