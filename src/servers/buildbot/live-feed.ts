import type { Agent } from "node:http";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { LiveEvent } from "../build-server.ts";
import { isDenial } from "./answers.ts";
import { SUBSCRIPTIONS } from "./live-events.ts";
import type { BuildbotOptions } from "./options.ts";
import type { Session } from "./session.ts";
import type { Site } from "./site.ts";
import { holdSocket, type SocketEnd } from "./socket.ts";

const PING_INTERVAL_MS = 15 * SECOND_MS;
const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 15 * SECOND_MS;
/** For a proxy that answers and will not upgrade: that lasts until somebody changes its config. */
const LONGEST_BLOCKED_DELAY_MS = 5 * MINUTE_MS;

interface FeedParts {
  readonly options: BuildbotOptions;
  readonly runtime: Runtime;
  readonly session: Session;
  readonly site: Site;
  readonly agent: Agent;
  readonly decode: (key: string, body: unknown) => LiveEvent | undefined;
  readonly listener: (event: LiveEvent) => void;
}

/** Keeps a WebSocket to the master until the bot stops. */
export async function runLiveFeed(parts: FeedParts): Promise<void> {
  const { clock, log, meter, random, signal } = parts.runtime;
  let failures = 0;
  while (!signal.aborted) {
    const end = await connect(parts).catch((error): SocketEnd => ({ cause: causeOf(error), wasSubscribed: false }));
    if (signal.aborted) return;
    if (end.wasSubscribed) {
      failures = 0;
      log.info({ cause: end.cause }, "Live events stopped; reconnecting");
      meter?.count("reconnects");
      tell(parts, { type: "disconnected" });
    } else {
      failures += 1;
      log[failures === 1 ? "warn" : "debug"]({ cause: end.cause }, "No live events; polling until the WebSocket opens");
    }
    const isBlocked = end.status !== undefined && end.status < 500;
    const delayMs = Math.min(FIRST_DELAY_MS * 2 ** failures, isBlocked ? LONGEST_BLOCKED_DELAY_MS : LONGEST_DELAY_MS);
    await clock.sleep(delayMs * (0.75 + random() / 4), signal);
  }
}

async function connect(parts: FeedParts): Promise<SocketEnd> {
  // With the public address at hand, events are decoded without waiting and so keep their order.
  await parts.site.known();
  const pass = parts.session.pass("ws");
  const end = await hold(parts, pass.headers);
  if (!isDenial(end.status ?? 0) || parts.options.login === undefined) return end;
  await pass.renew();
  return hold(parts, parts.session.pass("ws").headers);
}

function hold(parts: FeedParts, headers: Record<string, string>): Promise<SocketEnd> {
  const { options, runtime, agent, decode } = parts;
  runtime.signal.throwIfAborted();
  return holdSocket(
    {
      url: `${options.url.replace(/^http/i, "ws")}ws`,
      headers,
      agent,
      subscriptions: SUBSCRIPTIONS,
      pingIntervalMs: Math.min(PING_INTERVAL_MS, options.timeoutMs),
      stall: parts.session.stall,
      onSubscribed: () => {
        runtime.log.info({}, "Following live events");
        tell(parts, { type: "connected" });
      },
      onEvent: (key, body) => tell(parts, decode(key, body)),
      onGarbled: () => tell(parts, { type: "garbled" }),
    },
    runtime,
  );
}

/** A listener that throws must not take the feed down with it. */
function tell({ listener, runtime }: FeedParts, event: LiveEvent | undefined): void {
  if (event === undefined) return;
  try {
    listener(event);
  } catch (error) {
    runtime.log.error({ event: event.type, cause: causeOf(error) }, "A live event could not be handled");
  }
}
