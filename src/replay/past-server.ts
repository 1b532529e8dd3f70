import type { Runtime } from "../runtime/runtime.ts";
import type { Commits, LiveEvent, LogSource, Logs } from "../servers/abilities.ts";
import type { BuildPage, BuildServer, Checkpoint } from "../servers/build-server.ts";
import { UnreachableError } from "../servers/errors.ts";
import { type PastBuilds, patiently, timeOf } from "./past-builds.ts";
import type { ReplayClock } from "./replay-clock.ts";

export interface PastServer extends BuildServer {
  /** Tells the bot, as a live event would, that a build has started or finished. */
  notify(): void;
}

interface Parts {
  readonly real: BuildServer;
  readonly past: PastBuilds;
  readonly clock: ReplayClock;
  /** With the real clock. */
  readonly runtime: Runtime;
  /** The server has stopped answering, so that the rest of the replay would be wrong. */
  onLost(error: unknown): void;
}

/**
 * A server as it was at the time on a replay's clock. Its builds start and finish when they did, and their logs and commits
 * come from the real server. It has no way to take an order. Its cursor is how many starts and finishes have been given.
 */
export function pastServer({ real, past, clock, runtime, onLost }: Parts): PastServer {
  let listener: (event: LiveEvent) => void = () => undefined;
  const buildsSince = async ({ cursor }: Checkpoint): Promise<BuildPage> => {
    const from = Number(cursor);
    let to = from;
    for (let run = past.runs[to]; run && timeOf(run) <= clock.now(); run = past.runs[to]) to++;
    return { runs: past.runs.slice(from, to), vanishedIds: [], cursor: to, hasMore: false };
  };
  // The bot gets by without what is refused to it, such as a range of commits, but not without the lanes' history.
  const ask = <Value>(question: () => Promise<Value>, isVital = false): Promise<Value> =>
    clock.during(patiently(question, runtime)).catch((error) => {
      if (isVital || error instanceof UnreachableError) onLost(error);
      throw error;
    });

  return {
    about: async () => past.about,
    builders: async () => [...past.builders],
    cursorAt: async (time) => past.runs.findLastIndex((run) => timeOf(run) < time) + 1,
    start: async () => ({ cursor: 0, running: [] }),
    buildsSince,
    history: (builderIds, query) => ask(() => real.history(builderIds, { ...query, passedBy: past.cursor }), true),
    build: (builderId, number) => ask(() => real.build(builderId, number)),
    running: async () => [],
    isStalled: () => false,
    live: {
      listen(given) {
        listener = given;
        listener({ type: "connected" });
      },
      buildsSince,
    },
    logs: real.logs && pastLogs(real.logs, clock, ask),
    commits: real.commits && pastCommits(real.commits, ask),
    notify: () => listener({ type: "builds-changed" }),
  };
}

type Ask = <Value>(question: () => Promise<Value>) => Promise<Value>;

function pastLogs(logs: Logs, clock: ReplayClock, ask: Ask): Logs {
  return {
    stepsOf: (build) => ask(() => logs.stepsOf(build)),
    // A log may be on another host, or deleted, so a failure here is a gap in one build's findings and no more.
    logsOf: async (build, step) => (await clock.during(logs.logsOf(build, step))).map((log) => timeless(log, clock)),
    recordedTestsOf: (build) => clock.during(logs.recordedTestsOf(build)),
  };
}

/** The clock stands still until the log's reader closes it, which is when its last line has been parsed. */
function timeless(log: LogSource, clock: ReplayClock): LogSource {
  const open = (): AsyncIterator<Uint8Array> => {
    const chunks = log.read()[Symbol.asyncIterator]();
    let close = (): void => undefined;
    void clock.during(new Promise<void>((resolve) => (close = resolve)));
    return {
      next: () => chunks.next(),
      async return() {
        try {
          return (await chunks.return?.()) ?? { done: true, value: undefined };
        } finally {
          close();
        }
      },
    };
  };
  return { ...log, read: () => ({ [Symbol.asyncIterator]: open }) };
}

function pastCommits(commits: Commits, ask: Ask): Commits {
  return {
    recent: (limit) => ask(() => commits.recent(limit)),
    isOlder: (one, other) => ask(() => commits.isOlder(one, other)),
    between: (after, through) => ask(() => commits.between(after, through)),
    upTo: (source) => ask(() => commits.upTo(source)),
    find: (revision) => ask(() => commits.find(revision)),
    ownersOf: (build) => ask(() => commits.ownersOf(build)),
    // Pushes are not replayed.
    changesSince: async () => ({ changes: [], cursor: 0 }),
  };
}
