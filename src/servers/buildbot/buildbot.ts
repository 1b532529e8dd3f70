import { z } from "zod";
import type { QueueItem } from "../../model/farm.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Abilities, LiveEvent, QueueOutcome } from "../abilities.ts";
import type { BuildServer, Checkpoint, Wishes } from "../build-server.ts";
import { Api, BackgroundApi } from "./api.ts";
import { BuildCursor } from "./build-cursor.ts";
import { BuildDetails } from "./build-details.ts";
import { readRequests, readWaitingRequests, toQueueItem } from "./build-requests.ts";
import { BuilderList } from "./builders.ts";
import { Builds, type MasterBuild } from "./builds.ts";
import { ChangeIndex } from "./change-index.ts";
import { Checkouts } from "./checkouts.ts";
import { CommitHistory } from "./commits.ts";
import { Extension } from "./extension.ts";
import { force, queuedRequest } from "./force.ts";
import { HeardBuilds } from "./heard-builds.ts";
import { LinkedFiles } from "./linked-files.ts";
import { takeEvent } from "./live-events.ts";
import { runLiveFeed } from "./live-feed.ts";
import type { BuildbotOptions } from "./options.ts";
import { Origins } from "./origins.ts";
import { readOwners } from "./owners.ts";
import { poll } from "./pollers.ts";
import { Session } from "./session.ts";
import { Site } from "./site.ts";
import type { StepRow } from "./steps.ts";
import { readWorkers } from "./workers.ts";

const UNHURRIED_REQUESTS = 2;

/** A Buildbot master, 3.7 or later, which has every ability. Nothing is sent until something is asked. */
export function connectBuildbot(
  given: BuildbotOptions,
  runtime: Runtime,
  wishes: Wishes = {},
): BuildServer & Abilities {
  const options = wishes.isUnhurried
    ? { ...given, maxRequests: Math.min(given.maxRequests, UNHURRIED_REQUESTS) }
    : given;
  const session = new Session(options, runtime);
  const api = new Api(session, "routine");
  const urgentApi = new Api(session, "urgent");
  const background = new BackgroundApi(api, options.maxRequests);
  const extension = new Extension(session);
  const site = new Site(session);
  const builds = new Builds(api, site, wishes.properties);
  const files = new LinkedFiles(session, site);
  let known = cachesFor(api, background, site);
  const feed = new BuildCursor(
    builds,
    {
      asHeard: (finishes) => builds.withProperties(finishes, (build) => known.heard.get(build)?.properties),
      asAsked: (some) => known.origins.runsOf(some),
      asBuilt: (run, isPast) => known.checkouts.asBuilt(run, isPast),
    },
    runtime.clock,
  );

  // While we were not looking, the master may have been given a new database, in which the ids mean other things.
  // The caches are replaced rather than emptied, so that an answer still under way cannot get into the new ones.
  function forgetIds(): void {
    known = cachesFor(api, background, site);
  }

  function hearBuild(build: MasterBuild): void {
    feed.hear(build);
    if (wishes.readsLogs?.()) known.details.readAheadOfBuild(build);
  }

  function hearStep(step: StepRow): void {
    if (wishes.readsLogs?.()) known.details.readAheadOfStep(step);
  }

  function listen(listener: (event: LiveEvent) => void): void {
    if (!options.useWebSocket) return;
    void runLiveFeed(session, site, {
      decode: (key, body) => takeEvent(key, body, { publicUrl: site.publicUrl, known, hearBuild, hearStep }),
      hear(event) {
        if (event.type === "disconnected") forgetIds();
        if (event.type === "garbled") known.heard.forgetRunning();
        listener(event);
      },
    });
  }

  async function outcomeOf(item: QueueItem, checkpoint: Checkpoint): Promise<QueueOutcome | undefined> {
    const build = await builds.lastOfRequest(item.id);
    if (build && feed.isYetToReport(build, checkpoint)) return undefined;
    const [run] = build?.end && build.end.result !== "retry" ? await feed.runsOf([build]) : [];
    if (run) return { type: "built", run };
    const by = item.result === "skipped" ? await known.origins.absorberOf(item) : undefined;
    return by ? { type: "replaced", by } : { type: "not-built" };
  }

  const tell = async (path: string, method: string, reason: string): Promise<void> => {
    await urgentApi.order(path, method, { reason }, z.null());
  };

  return {
    about() {
      forgetIds();
      return site.read();
    },
    builders: () => known.builders.read(),
    cursorAt: (time) => feed.cursorAt(time),
    start: () => feed.start(),
    buildsSince: (checkpoint) => feed.readSince(checkpoint),
    history: (builderIds, query) => feed.history(builderIds, query),
    build: async (builderId, number) => (Number.isInteger(number) ? builds.byNumber(builderId, number) : undefined),
    running: async (builderId) => (await builds.running()).filter((build) => build.builderId === builderId),
    isStalled: () => session.stall.isStalled || session.restStall.isStalled,
    live: { listen, buildsSince: (checkpoint) => feed.heardSince(checkpoint) },
    logs: {
      stepsOf: (build) => known.details.stepsOf(build),
      logsOf: async (build, step) => [...(await known.details.logsOf(build, step)), ...files.of(step)],
      recordedTestsOf: (build) => known.details.recordedTestsOf(build),
    },
    commits: {
      recent: (limit) => known.changes.latest(limit),
      isOlder: (one, other) => known.history.isOlder(one, other),
      between: (after, through) => known.history.between(after, through),
      upTo: (source) => known.history.upTo(source),
      find: (revision) => known.history.find(revision),
      changesSince: (cursor, limit) => known.changes.since(cursor, limit),
      ownersOf: (build) => readOwners({ api, ...known }, build),
    },
    control: {
      force: (order) => force(order, { api: urgentApi, extension, session }),
      rebuild: (build) => urgentApi.order(`builds/${build.id}`, "rebuild", {}, queuedRequest),
      stop: (build, reason) => tell(`builds/${build.id}`, "stop", reason),
    },
    queue: {
      waiting: async (limit, builderId) => (await readWaitingRequests(api, limit, builderId)).map(toQueueItem),
      items: async (ids) => (await readRequests(api, ids)).map(toQueueItem),
      outcomeOf,
      cancel: (id, reason) => tell(`buildrequests/${id}`, "cancel", reason),
    },
    workers: {
      list: () => readWorkers(api),
      setPaused: (id, isPaused, reason) => tell(`workers/${id}`, isPaused ? "pause" : "unpause", reason),
    },
    admin: {
      poll: (repository) => poll(urgentApi, session, repository),
      shutdown: (action) => extension.shutdown(action),
    },
  };
}

interface Caches {
  readonly builders: BuilderList;
  readonly origins: Origins;
  readonly changes: ChangeIndex;
  readonly history: CommitHistory;
  readonly checkouts: Checkouts;
  readonly details: BuildDetails;
  readonly heard: HeardBuilds;
}

function cachesFor(api: Api, background: BackgroundApi, site: Site): Caches {
  const heard = new HeardBuilds();
  const details = new BuildDetails(background, site, heard);
  const changes = new ChangeIndex(api, site);
  return {
    builders: new BuilderList(api),
    origins: new Origins(api),
    changes,
    history: new CommitHistory(changes),
    checkouts: new Checkouts(api, changes, details.stepRows),
    details,
    heard,
  };
}
