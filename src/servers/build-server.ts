import type { IncomingHttpHeaders } from "node:http";
import type { z } from "zod";
import type { Environment, SchemaContext } from "../config/context.ts";
import type { Check } from "../model/checkup.ts";
import type { Build, Builder, Id, Run } from "../model/farm.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Abilities } from "./abilities.ts";
import type { Following, FollowingKeys } from "./following.ts";

/**
 * A build server in our own terms: the little that every kind must do, and the abilities that only some have. With the
 * first part alone the bot follows lanes and answers `status`; `force` then says that the server takes no orders.
 *
 * Every method rejects only with a `ServerError`, is bounded in time and size, and tries once. When to try again is the
 * caller's decision.
 */
export interface BuildServer extends Partial<Abilities> {
  /** Always asks the server. */
  about(): Promise<About>;
  builders(): Promise<Builder[]>;
  /** For a replay: a cursor that has passed only the builds from before a time. */
  cursorAt(time: number): Promise<Cursor>;
  /** Where news begins: a cursor that has passed all builds so far, and those of them that are still running. */
  start(): Promise<{ cursor: Cursor; running: Run[] }>;
  /** "reset" means that the cursor is void, as when the server's database was replaced. */
  buildsSince(checkpoint: Checkpoint): Promise<BuildPage | "reset">;
  /** The latest builds of each builder, running or not, newest first. */
  history(builderIds: readonly Id[], query: HistoryQuery): Promise<Run[]>;
  build(builderId: Id, number: number): Promise<Build | undefined>;
  running(builderId: Id): Promise<Build[]>;
  /** Whether an answer is overdue, which shows a stalled link before any call fails. It asks nothing. */
  isStalled(): boolean;
  /** A sentence for `health` about what slows the server's news without stopping it. It asks nothing. */
  caveat?(): string | undefined;
  /** A sentence that `stop` and `cancel` add to their answer, where they end more than was named. */
  readonly stopNote?: string;
  /** Takes a webhook that was posted to the bot for this server, and returns whether its signature is right. */
  receiveWebhook?(headers: IncomingHttpHeaders, body: Buffer): boolean;
}

/** How far a server's builds or changes have been read. It is JSON that only its own kind of server understands. */
export type Cursor = unknown;

export interface Checkpoint {
  readonly cursor: Cursor;
  /** The builds whose start has been reported, and whose finish has not. */
  readonly running: { get(id: Id): Run | undefined; all(): Run[] };
}

export interface BuildPage {
  /** Each start once and then its finish, which has an `end`, in the order in which they happened. */
  readonly runs: readonly Run[];
  /** The running builds that the server no longer has. */
  readonly vanishedIds: readonly Id[];
  readonly cursor: Cursor;
  readonly hasMore: boolean;
}

export interface HistoryQuery {
  readonly limit: number;
  readonly belowNumber?: number;
  /** Leaves out the builds that this cursor has yet to report. */
  readonly passedBy?: Cursor;
}

export interface About {
  /** Such as "Buildbot". */
  readonly product: string;
  readonly homePage: string;
  readonly version: string;
  /** Where people see the server, which may differ from where we connect. */
  readonly publicUrl: string;
}

export interface Wishes {
  /** The properties that finished builds are to carry. They change with the config. */
  properties?(): readonly string[];
  /** Whether the logs of a build that fails will be asked for, so that it pays to begin early. */
  readsLogs?(): boolean;
  /** Nobody waits for news, so a server without a rate limit of its own is asked less at a time. */
  readonly isUnhurried?: boolean;
}

/** All that the rest of the bot knows of one kind of server. A new kind exports one, and gets a line in `kinds.ts`. */
export interface ServerKind<Options = unknown> {
  /** The value of a server's `type` in the config. */
  readonly type: string;
  /** Reads a server's section, which has the `shared` keys of every kind besides its own. */
  schema(context: SchemaContext, shared: FollowingKeys): z.ZodType<{ options: Options; following: Following }>;
  /** The section that `--server URL` stands for, if the address is one of this kind's. */
  keysFromUrl?(url: string, env: Environment): object | undefined;
  /** Sends nothing until something is asked. */
  connect(options: Options, runtime: Runtime, wishes?: Wishes): BuildServer;
  /** What `buildcrier doctor` runs. It gives no order. */
  check(options: Options, runtime: Runtime): Promise<Check[]>;
}

export interface ServerSettings {
  readonly kind: ServerKind;
  readonly options: unknown;
  readonly following: Following;
}
