import type { Runtime } from "../../runtime/runtime.ts";
import type { BuildServer, LiveEvent } from "../build-server.ts";
import { createAgents } from "./agents.ts";
import { Api } from "./api.ts";
import { Background } from "./background.ts";
import { readBuilders } from "./builders.ts";
import { Builds } from "./builds.ts";
import { Commits } from "./commits.ts";
import { createControl } from "./control.ts";
import { Extension } from "./extension.ts";
import { LinkedFiles } from "./linked-files.ts";
import { takeEvent } from "./live-events.ts";
import { runLiveFeed } from "./live-feed.ts";
import { readLogs } from "./logs.ts";
import type { BuildbotOptions } from "./options.ts";
import { Origins } from "./origins.ts";
import { readOwners } from "./owners.ts";
import { poll } from "./pollers.ts";
import { readRecordedTests } from "./recorded-tests.ts";
import { readRequests, readWaitingRequests, toRequest } from "./requests.ts";
import { Session } from "./session.ts";
import { Site } from "./site.ts";
import { readSteps } from "./steps.ts";
import { readWorkers } from "./workers.ts";

/** A Buildbot master, 3.7 or later. Nothing is sent until something is asked. */
export function connectBuildbot(options: BuildbotOptions, runtime: Runtime): BuildServer {
  const { clock } = runtime;
  const agents = createAgents(options, runtime.signal);
  const session = new Session(options, agents, runtime);
  const api = new Api(session, options, clock, "routine");
  const urgentApi = new Api(session, options, clock, "urgent");
  const site = new Site({ session, api: urgentApi, options, clock });
  const builds = new Builds(api, site);
  const background = new Background(api, options.maxRequests);
  const files = new LinkedFiles({ options, runtime, session, site });
  let origins = new Origins(api);
  let commits = new Commits(api, site);

  // While we were not looking, the master may have been given a new database, in which the ids mean other things.
  // The caches are replaced rather than emptied, so that an answer still under way cannot get into the new ones.
  const forgetIds = (): void => {
    origins = new Origins(api);
    commits = new Commits(api, site);
  };

  const listen = (listener: (event: LiveEvent) => void): void => {
    if (!options.useWebSocket) return;
    void runLiveFeed({
      options,
      runtime,
      session,
      site,
      agent: agents.fresh,
      decode: (key, body) => takeEvent(key, body, { publicUrl: site.publicUrl, origins, commits }),
      listener: (event) => {
        if (event.type === "disconnected") forgetIds();
        listener(event);
      },
    });
  };

  return {
    ...createControl(urgentApi, new Extension(session, options, clock), runtime),
    listen,
    isSilent: () => session.stall.isStalled,
    about: () => {
      forgetIds();
      return site.read();
    },
    builders: () => readBuilders(api),
    workers: () => readWorkers(api),
    newestBuild: () => builds.newest(),
    runningBuilds: () => builds.running(),
    buildsFrom: (firstId, limit) => builds.from(firstId, limit),
    buildsById: (ids) => builds.byId(ids),
    buildsOfBuilder: (builderId, lastId, limit) => builds.ofBuilder(builderId, lastId, limit),
    buildByNumber: (builderId, number) => builds.byNumber(builderId, number),
    buildsOfRequest: (requestId) => builds.ofRequest(requestId),
    origins: (requestIds) => origins.of(requestIds),
    waitingRequests: async (limit, builderId) => (await readWaitingRequests(api, limit, builderId)).map(toRequest),
    requestsById: async (ids) => (await readRequests(api, ids)).map(toRequest),
    absorberOf: (collapsed) => origins.absorberOf(collapsed),
    recentCommits: (limit) => commits.recent(limit),
    commitsBetween: (after, through, limit) => commits.between(after, through, limit),
    newestChange: () => commits.newest(),
    changesAfter: (id, limit) => commits.after(id, limit),
    findChange: (revision) => commits.find(revision),
    ownersOf: (build) => readOwners({ api, origins, commits }, build),
    poll: (repository) => poll({ api: urgentApi, session, options, clock }, repository),
    stepsOf: async (build) => readSteps(background, build, (await site.known()).publicUrl),
    logsOf: async (_build, step) => [...(await readLogs(background, step)), ...files.of(step)],
    recordedTestsOf: (build) => readRecordedTests(background, build),
  };
}
