import type { Outbox } from "../announce/outbox.ts";
import type { Chat } from "../chats/chat.ts";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import { addressOfKey, type ChatAddress } from "../model/records.ts";
import { watchLag } from "../runtime/lag.ts";
import type { MetricTotals } from "../runtime/metric-totals.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Writer } from "../store/writer.ts";
import type { Follower } from "../tracking/follower.ts";
import type { Tracker } from "../tracking/tracker.ts";

const HELD = "It refuses the bot, so news waits. The log says what to mend.";

interface ServerHealth {
  readonly name: string;
  /** What is wrong, as a sentence. Undefined while all is well. */
  readonly trouble: string | undefined;
  readonly isLive: boolean;
  /** When its builds were last read in full. */
  readonly readAt: number | undefined;
}

export interface ChatHealth {
  readonly name: string;
  readonly trouble: string | undefined;
  /** How many messages wait in the outbox, over all its destinations. */
  readonly waiting: number;
  readonly oldestAt: number | undefined;
}

/** How the bot is doing at one moment. It names no destination, so anybody may see it. */
export interface Health {
  readonly at: number;
  readonly isReady: boolean;
  readonly startedAt: number;
  readonly servers: readonly ServerHealth[];
  readonly chats: readonly ChatHealth[];
  readonly databaseTrouble: string | undefined;
  readonly lagMs: number;
}

interface Watched {
  readonly tracker: Tracker;
  readonly chats: ChatRegistry;
  readonly outbox: Outbox;
  readonly writer: Writer;
  readonly totals: MetricTotals;
}

/** How the bot itself is doing. It asks no server and no chat. */
export class HealthMonitor {
  readonly totals: MetricTotals;
  readonly #watched: Watched;
  readonly #runtime: Runtime;
  readonly #startedAt: number;
  readonly #lagMs: () => number;

  constructor(watched: Watched, runtime: Runtime) {
    this.totals = watched.totals;
    this.#watched = watched;
    this.#runtime = runtime;
    this.#startedAt = runtime.clock.now();
    this.#lagMs = watchLag(runtime.signal);
  }

  /** What somebody must mend before a destination gets its news. Only those at that destination may see it. */
  obstacleAt(where: ChatAddress): string | undefined {
    const { chats } = this.#watched;
    return chats.chatOf(where)?.obstacleAt?.(where.address) ?? chats.holds.causeAt(where);
  }

  read(): Health {
    const { tracker, outbox, writer } = this.#watched;
    const servers = tracker.followers.map(serverHealth);
    const chats = this.#watched.chats.all().map((chat) => chatHealth(chat, outbox, (where) => this.obstacleAt(where)));
    const isConnected = [...servers, ...chats].every(({ trouble }) => trouble === undefined);
    return {
      at: this.#runtime.clock.now(),
      isReady: isConnected && writer.failure === undefined && !this.#runtime.signal.aborted,
      startedAt: this.#startedAt,
      servers,
      chats,
      databaseTrouble: writer.failure && `It cannot be written (${writer.failure}).`,
      lagMs: this.#lagMs(),
    };
  }
}

function serverHealth(follower: Follower): ServerHealth {
  const { farm, feed, reachability } = follower;
  return { name: farm.name, trouble: troubleWith(follower), isLive: feed.isLive, readAt: reachability.knownAt };
}

function troubleWith({ farm, reachability }: Follower): string | undefined {
  if (reachability.cause) return reachability.cause;
  if (farm.server.isStalled()) return "It does not answer.";
  return reachability.isInStep ? undefined : "Its builds are still being read.";
}

function chatHealth(chat: Chat, outbox: Outbox, obstacleAt: HealthMonitor["obstacleAt"]): ChatHealth {
  const queues = outbox.depths().filter(({ destination }) => {
    const where = addressOfKey(destination);
    // News for a channel that the bot has left waits for nobody.
    return where.chat === chat.name && chat.audienceAt(where.address) !== undefined;
  });
  const waiting = queues.reduce((sum, { count }) => sum + count, 0);
  const oldestAt = waiting > 0 ? Math.min(...queues.map((queue) => queue.oldestAt)) : undefined;
  const isHeld = queues.some(({ destination, count }) => count > 0 && obstacleAt(addressOfKey(destination)));
  const trouble = chat.isOneWay ? oneWayTrouble(chat, waiting) : chat.trouble();
  return { name: chat.name, trouble: trouble ?? (isHeld ? HELD : undefined), waiting, oldestAt };
}

/**
 * What is wrong with mail or a webhook. The chat's own error is not shown, since it may quote a recipient. Trouble counts
 * only while news waits, because otherwise no delivery would ever clear it.
 */
function oneWayTrouble(chat: Chat, waiting: number): string | undefined {
  return chat.trouble() !== undefined && waiting > 0 ? "Its last delivery failed. The log says why." : undefined;
}
