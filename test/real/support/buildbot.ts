import { randomBytes } from "node:crypto";
import { RequestError } from "got";
import type { Result } from "../../../src/model/result.ts";
import type { Farm, ScriptedBuild, ScriptedCommit } from "../../support/farm.ts";
import { freePort } from "../../support/free-port.ts";
import type { BuildbotVersion } from "./install.ts";
import { createMasterClient } from "./master-client.ts";
import { createMasterProcess } from "./master-process.ts";

export { BUILDBOT_VERSIONS, type BuildbotVersion } from "./install.ts";

export interface BuilderOptions {
  name: string;
  tags?: string[];
  /** Default all. A builder runs one build per worker at a time. */
  workers?: string[];
  /**
   * Its ForceScheduler, which it shares with the builders of the same kind.
   * - "plain", the default: "force", with Buildbot's default form.
   * - "properties": "force-properties", with a string `target`, a boolean `clean`, a list `size` (small or large),
   *   an int `jobs`, a fixed `site`, and the free properties p1 and p2.
   * - "codebases": "force-codebases", with the codebases `app` and `lib`.
   * - "plain+deploy": "force" and "deploy", both with the default form.
   */
  force?: "plain" | "none" | "properties" | "codebases" | "plain+deploy";
}

/** What the simulated master and the real ones both take. */
export interface FarmOptions {
  /** Default linux, windows and mac. */
  builders?: (string | BuilderOptions)[];
  /** Default w1. */
  workers?: string[];
  /** Default false. */
  collapseRequests?: boolean;
  /** Seconds from a worker's disconnection until it is reported missing. Default 3600. */
  missingTimeout?: number;
  /** With this, reading and control both need the login. */
  login?: { username: string; password: string };
  /** Enables the master extension. */
  extensionSecret?: string;
  /** The master's buildbotURL. Default the address it listens on. */
  publicUrl?: string;
}

export interface RealFarmOptions extends FarmOptions {
  version: BuildbotVersion;
  /** Default a free one. */
  port?: number;
  /** Spends less on its database than Buildbot does by default, which makes it unfit for measurements. */
  isHasty?: boolean;
  /** Runs Buildbot's own IRC reporter against a server on loopback. */
  builtInIrc?: { port: number; nick: string; channel: string; notifyEvents: string[] };
}

type MasterClient = ReturnType<typeof createMasterClient>;

export interface RealFarm extends Farm {
  readonly port: number;
  /** Reads a path below api/v2/, logged in if need be. */
  get: MasterClient["get"];
  /** Calls a control method, as in `control("builds/1", "stop", { reason })`, and resolves to its result. */
  control: MasterClient["control"];
  /**
   * Pushes a commit that these builders, by default all, start together and end one after another. Resolves to its revision when they
   * have finished.
   */
  pushToAll(commit: ScriptedCommit, result: Result, builders?: string[]): Promise<string>;
  /** When the last step ended, in epoch milliseconds with a fraction, taken inside the master. */
  stepEndedAt(): Promise<number>;
  /** Changes the extension's secret with a reconfig. */
  setExtensionSecret(secret: string): Promise<void>;
  /** Makes every session cookie given out so far worthless. */
  expireLogins(): Promise<void>;
  stop(): Promise<void>;
  kill(): Promise<void>;
  /** Starts the master again after it was stopped, killed or shut down. */
  resume(): Promise<void>;
  /** Empties the database. A running master is restarted for it; a stopped one stays stopped. */
  resetDatabase(): Promise<void>;
  hasExited(): boolean;
  /** The master's twistd.log. */
  log(): string;
}

interface RunningBuild {
  id: number;
  number: number;
  revision: string;
}

export async function startBuildbot(options: RealFarmOptions): Promise<RealFarm> {
  const port = options.port ?? (await freePort());
  const url = `http://127.0.0.1:${port}/`;
  const workers = options.workers ?? ["w1"];
  const described = (builder: string | BuilderOptions) => ({
    tags: [],
    workers,
    force: "plain",
    ...(typeof builder === "string" ? { name: builder } : builder),
  });
  let builders = (options.builders ?? ["linux", "windows", "mac"]).map(described);
  let { extensionSecret } = options;
  const disconnectedWorkers = new Set<string>();
  const master = createMasterProcess(options.version);
  const { act, get, control } = createMasterClient(url, options.login);

  function configure() {
    master.configure({
      ...options,
      port,
      builders,
      workers,
      extensionSecret,
      disconnectedWorkers: [...disconnectedWorkers],
      collapseRequests: options.collapseRequests ?? false,
      missingTimeout: options.missingTimeout ?? 3600,
      publicUrl: options.publicUrl ?? url,
    });
  }

  function scripted({ id, number, revision }: RunningBuild): ScriptedBuild {
    const end = (result: Result) =>
      act("end", { build_id: id, result }).catch(async (error) => {
        if (!(error instanceof RequestError && error.code === "ECONNRESET")) throw error;
        // A master that is shutting down goes with its last build, before it can answer.
        await master.until("its shutdown", master.hasExited);
      });
    return { number, revision, end };
  }

  const farm: RealFarm = {
    url,
    port,
    get,
    control,
    log: master.log,
    hasExited: master.hasExited,
    start: async (builder, commit) => scripted(await act("start", { builder, commit: filledIn(commit) })),
    async finish(builder, ...results) {
      let isRetried = false;
      for (const result of results) {
        // A retried build's successor holds the worker, so it is the one that takes the next result.
        const build = isRetried ? await farm.nextBuild(builder) : await farm.start(builder);
        await build.end(result);
        isRetried = result === "retry";
      }
    },
    push: (commit) => act("push", { commit: filledIn(commit) }).then(() => {}),
    async pushToAll(partial, result, builders) {
      const commit = filledIn(partial);
      await act("push_to_all", { commit, result, builders });
      return commit.revision;
    },
    async nextBuild(builder) {
      return scripted(
        await master.until(`a new build of ${builder}`, () => act<RunningBuild | null>("next_build", { builder })),
      );
    },
    stepEndedAt: () => act("step_ended_at"),
    async disconnectWorker(name) {
      await act("disconnect_worker", { name });
      disconnectedWorkers.add(name);
    },
    async connectWorker(name) {
      await act("connect_worker", { name });
      disconnectedWorkers.delete(name);
    },
    async reconfigure({ add = [], remove = [] }) {
      builders = [...builders.filter(({ name }) => !remove.includes(name)), ...add.map(described)];
      configure();
      await act("reconfigure");
    },
    async setExtensionSecret(secret) {
      extensionSecret = secret;
      await farm.reconfigure({});
    },
    expireLogins: () => act("expire_logins"),
    stop: () => master.stop("SIGTERM"),
    kill: () => master.stop("SIGKILL"),
    async resume() {
      configure();
      master.start();
      await master.until("it was ready", () =>
        act<boolean>("is_ready", { directory: master.directory }).catch(() => false),
      );
      if (options.isHasty) await act("hasten");
    },
    async restart() {
      await farm.stop();
      await farm.resume();
    },
    async resetDatabase() {
      const wasRunning = !farm.hasExited();
      await farm.stop();
      master.emptyDatabase();
      if (wasRunning) await farm.resume();
    },
    async close() {
      await farm.kill();
      master.remove();
    },
  };

  await farm.resume().catch(async (error) => {
    await farm.close();
    throw error;
  });
  return farm;
}

function filledIn(commit: ScriptedCommit = {}): Required<ScriptedCommit> {
  return {
    branch: commit.branch ?? "main",
    revision: commit.revision ?? randomBytes(20).toString("hex"),
    author: commit.author ?? "Ada <ada@example.org>",
    comments: commit.comments ?? "Change something",
  };
}
