// Benchmarks load this in a process of their own, so neither it nor what it imports may use vitest.
import { Farm as Rules } from "../../src/demo/farm/farm.ts";
import { reportMissingWorkers } from "../../src/demo/farm/missing-workers.ts";
import type { BuilderPlan } from "../../src/demo/farm/records.ts";
import { Login } from "../../src/demo/wire/login.ts";
import { Master } from "../../src/demo/wire/master.ts";
import type { Result } from "../../src/model/result.ts";
import { type Clock, SECOND_MS, systemClock } from "../../src/runtime/clock.ts";
import type { Farm } from "./farm.ts";
import { type FaultScope, Faults, type HttpFault, type RequestLog } from "./simulated-faults.ts";
import { type History, Script, type SimulatedBuild, type SimulatedCommit } from "./simulated-script.ts";

export { HTTP_FAULTS, type HttpFault } from "./simulated-faults.ts";
export type { SimulatedBuild, SimulatedCommit } from "./simulated-script.ts";

export interface SimulatedFarmOptions {
  /** Default linux, windows and mac. */
  builders?: readonly (string | BuilderPlan)[];
  /** Default w1. */
  workers?: readonly string[];
  /** Default false. */
  collapseRequests?: boolean;
  /** Seconds from a worker's disconnection until it is reported missing. Default 3600. */
  missingTimeout?: number;
  /** With this, reading, control and the socket all need the login. */
  login?: { username: string; password: string };
  /** Enables the master extension. */
  extensionSecret?: string;
  /** The master's buildbotURL. Default the address it listens on. */
  publicUrl?: string;
  clock?: Clock;
}

export interface SimulatedFarm extends Farm {
  start(builder: string, commit?: SimulatedCommit): Promise<SimulatedBuild>;
  nextBuild(builder: string): Promise<SimulatedBuild>;
  /** Pushes a commit that only this builder builds, without waiting for a worker. Returns the request's id. */
  enqueue(builder: string, commit?: SimulatedCommit): number;
  /** Runs one whole build, with all its events, before it returns. The builder must have a free worker. */
  run(builder: string, result: Result, commit?: SimulatedCommit): SimulatedBuild;
  /** Pushes a commit that every builder builds and ends at once, and resolves to its revision. */
  pushToAll(commit: SimulatedCommit, result: Result, step?: string): Promise<string>;
  /** Adds finished builds, ten minutes apart and all in the past, with no events. */
  seedHistory(history: History): void;
  reportMissing(worker: string): void;
  /** Keeps the next build that starts out of REST and holds back its events, until the returned function is called. */
  hideNextBuild(): () => void;

  /** Closes the port. Unlike in `restart`, builds run on, and the farm can still be scripted. */
  stop(): Promise<void>;
  /** Listens again after `stop`, or after a shutdown through the extension. */
  resume(): Promise<void>;
  hasExited(): boolean;
  /** Empties the database, so that ids start at 1 again, and drops every connection and login. */
  resetDatabase(): Promise<void>;
  expireLogins(): Promise<void>;

  /** Replaces the current HTTP fault; `undefined` ends it. */
  failRequests(fault: HttpFault | undefined, scope?: FaultScope): void;
  delayRequests(latencyMs: number): void;
  /** A mute socket stays open and answers pings, but sends no events. */
  muteSocket(isMute?: boolean): void;
  /** Drops the open sockets and refuses new ones. */
  blockSocket(isBlocked?: boolean): void;
  dropConnections(): void;
  /** Ends every fault. A request that was left unanswered stays so. */
  heal(): void;

  readonly requests: RequestLog;
  /** The paths that the open sockets have subscribed to. */
  subscriptions(): string[];
  /** Resolves once the sockets have taken every event. A long run of `run` awaits it now and then. */
  drained(): Promise<void>;
  /** The records, and every action that the master itself can take. */
  readonly rules: Rules;
}

const LISTEN_ATTEMPTS = 50;

export async function startSimulatedFarm(options: SimulatedFarmOptions = {}): Promise<SimulatedFarm> {
  const { workers = ["w1"], collapseRequests = false, missingTimeout = 3600, clock = systemClock } = options;
  const builders = (options.builders ?? ["linux", "windows", "mac"]).map((builder) =>
    typeof builder === "string" ? { name: builder } : builder,
  );
  const rules = new Rules({ builders, workers, collapseRequests, clock });
  const script = new Script(rules);
  const faults = new Faults();
  const login = options.login && new Login(options.login);
  const master = new Master(rules, { ...options, login, interference: faults });
  const closing = new AbortController();
  let exiting = Promise.resolve();

  reportMissingWorkers(rules, { timeoutMs: missingTimeout * SECOND_MS, clock, signal: closing.signal });
  rules.on("exit", () => {
    exiting = nextTurn().then(() => master.close());
  });
  await master.listen();

  const farm: SimulatedFarm = {
    url: master.url,
    rules,
    requests: faults.requests,

    start: (builder, commit) => script.start(builder, commit),
    nextBuild: (builder) => script.nextBuild(builder),
    push: async (commit) => script.push(commit),
    enqueue: (builder, commit) => first(script.request([rules.builder(builder)], commit).requests).id,
    run: (builder, result, commit) => first(script.run([rules.builder(builder)], result, commit)),
    seedHistory: (history) => script.seed(history),
    async finish(builder, ...results) {
      let isRetried = false;
      for (const result of results) {
        // A retried build's successor holds the worker, so it is the one that takes the next result.
        const build = isRetried ? await farm.nextBuild(builder) : await farm.start(builder);
        await build.end(result);
        isRetried = result === "retry";
      }
    },
    async pushToAll(commit, result, step) {
      const configured = rules.database.builders.filter(({ plan }) => plan);
      return first(script.run(configured, result, commit, step)).revision;
    },
    hideNextBuild() {
      const id = rules.database.builds.length + 1;
      faults.hiddenBuilds.set(id, []);
      return () => {
        const heldBack = faults.hiddenBuilds.get(id) ?? [];
        faults.hiddenBuilds.delete(id);
        for (const event of heldBack) master.publish(event);
      };
    },

    disconnectWorker: async (name) => rules.setConnected(rules.worker(name), false),
    connectWorker: async (name) => rules.setConnected(rules.worker(name), true),
    reportMissing: (name) => rules.reportMissing(rules.worker(name)),
    async reconfigure({ add = [], remove = [] }) {
      for (const name of remove) rules.removeBuilder(rules.builder(name));
      for (const name of add) rules.addBuilder({ name });
    },

    stop: () => master.close(),
    hasExited: () => !master.isUp,
    async resume() {
      await exiting;
      await listenAgain(master);
      rules.setShuttingDown(false);
    },
    async restart() {
      const connected = rules.database.workers.filter((worker) => worker.isConnected);
      rules.shutDownNow();
      for (const worker of connected) rules.setConnected(worker, false);
      await farm.resume();
      for (const worker of connected) rules.setConnected(worker, true);
    },
    async resetDatabase() {
      master.dropConnections();
      login?.expireSessions();
      faults.hiddenBuilds.clear();
      rules.forgetEverything();
    },
    expireLogins: async () => login?.expireSessions(),
    async close() {
      closing.abort();
      await master.close();
    },

    failRequests: (fault, scope) => faults.failRequests(fault, scope),
    delayRequests(latencyMs) {
      faults.latencyMs = latencyMs;
    },
    muteSocket(isMute = true) {
      faults.isSocketMute = isMute;
    },
    blockSocket(isBlocked = true) {
      faults.isSocketBlocked = isBlocked;
      if (isBlocked) master.dropSockets();
    },
    dropConnections: () => master.dropConnections(),
    heal() {
      farm.failRequests(undefined);
      farm.delayRequests(0);
      farm.muteSocket(false);
      farm.blockSocket(false);
    },

    subscriptions: () => [...master.subscribers].flatMap((subscriber) => subscriber.subscriptions),
    async drained() {
      await nextTurn();
      while ([...master.subscribers].some((subscriber) => subscriber.unsentBytes > 0)) await systemClock.sleep(1);
    },
  };
  return farm;
}

/** While the port was closed, the system may have lent it to some outgoing connection. */
async function listenAgain(master: Master) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await master.listen();
    } catch (error) {
      if (attempt === LISTEN_ATTEMPTS) throw error;
      await systemClock.sleep(100);
    }
  }
}

function nextTurn() {
  return new Promise<void>((resolve) => setImmediate(resolve));
}

function first<Item>([item]: readonly Item[]): Item {
  if (item === undefined) throw new Error("The simulated farm has no builders.");
  return item;
}
