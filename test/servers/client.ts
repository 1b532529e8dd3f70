import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { ClientRequest } from "node:http";
import { expect, onTestFinished } from "vitest";
import type { Build } from "../../src/model/farm.ts";
import type { Clock } from "../../src/runtime/clock.ts";
import type { Abilities, ForceOrder, LiveEvent } from "../../src/servers/abilities.ts";
import type { BuildServer, Checkpoint } from "../../src/servers/build-server.ts";
import { connectBuildbot } from "../../src/servers/buildbot/buildbot.ts";
import { type BuildbotOptions, DEFAULT_MAX_REQUESTS, DEFAULT_TIMEOUT_MS } from "../../src/servers/buildbot/options.ts";
import { testRuntime } from "../support/runtime.ts";

export type Client = ReturnType<typeof connect>;

/** A connection to a master that ends with the test. */
export function connect(url: string, options: Partial<BuildbotOptions> = {}, clock?: Clock) {
  const { runtime, logged, stop } = testRuntime(clock);
  const defaults = {
    headers: {},
    useWebSocket: true,
    maxRequests: DEFAULT_MAX_REQUESTS,
    timeoutMs: DEFAULT_TIMEOUT_MS,
  };
  return { logged, stop, ...clientOf(connectBuildbot({ url, ...defaults, ...options }, runtime)) };
}

/** Asks a server about builders by the names that tests give them. `fullName` is what the server calls one. */
export function clientOf<Server extends BuildServer & Abilities>(server: Server, fullName = (name: string) => name) {
  const events: LiveEvent[] = [];

  const builder = async (name: string) =>
    present((await server.builders()).find((each) => each.name === fullName(name)));
  const build = async (name: string, number: number) => present(await server.build((await builder(name)).id, number));
  const originOf = async ({ builderId, number }: Build) =>
    present((await server.history([builderId], { limit: 1, belowNumber: number + 1 }))[0]).origin;
  /** The builds of a builder that came from one queue item, oldest first. */
  const buildsOf = async (name: string, queueId: number) =>
    (await server.history([(await builder(name)).id], { limit: 100 }))
      .map(({ build }) => build)
      .filter((one) => one.queueId === queueId)
      .reverse();
  const running = async (name: string) => server.running((await builder(name)).id);
  const runningBuilds = async () => (await server.start()).running.map(({ build }) => build);

  return {
    server,
    events,
    builder,
    build,
    originOf,
    buildsOf,
    running,
    runningBuilds,
    /** What the build of a queue item was asked to build. */
    originOfItem: async (name: string, queueId: number) => originOf(present((await buildsOf(name, queueId))[0])),
    /** A checkpoint that has passed all builds so far. */
    async checkpoint(): Promise<Checkpoint> {
      const { cursor, running: runs } = await server.start();
      return { cursor, running: { get: (id) => runs.find((run) => run.build.id === id), all: () => runs } };
    },
    sourcesOf: async (name: string, number: number) => (await originOf(await build(name, number))).sources,
    worker: async (name: string) => present((await server.workers.list()).find((each) => each.name === name)),
    force: async (name: string, order: Partial<ForceOrder> = {}) =>
      (await server.control.force({ ...FORCE_ORDER, builder: await builder(name), ...order })).queueId,
    /** Resolves once events flow. */
    async listen() {
      server.live.listen((event) => events.push(event));
      await expect.poll(() => events).toContainEqual({ type: "connected" });
    },
  };
}

export const FORCE_ORDER: ForceOrder = {
  builder: { id: 1, name: "linux", tags: [], isConfigured: true },
  reason: "alice: once more",
  requester: "alice",
  properties: new Map(),
};

/** The paths that the bot's connections ask for from now until the test ends. */
export function recordRequests() {
  const paths: string[] = [];
  const record = (message: unknown) => {
    const request = Object(message).request;
    if (request instanceof ClientRequest && request.getHeader("user-agent") === "buildcrier") paths.push(request.path);
  };
  subscribe("http.client.request.start", record);
  onTestFinished(() => void unsubscribe("http.client.request.start", record));
  return paths;
}

export function present<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Error("Expected a value, and got undefined.");
  return value;
}

/** What a promise rejects with. */
export function failureOf(promise: Promise<unknown>): Promise<Error> {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, and got ${JSON.stringify(value)}.`)),
    (error) => error,
  );
}
