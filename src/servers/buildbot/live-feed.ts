import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { stayConnected } from "../../net/stay-connected.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { LiveEvent } from "../abilities.ts";
import { isDenial } from "./answers.ts";
import type { Session } from "./session.ts";
import type { Site } from "./site.ts";
import { holdSocket, type SocketEnd, type SocketListener } from "./socket.ts";

const RETRY: BackOff = { firstMs: 250, longestMs: 15 * SECOND_MS };
/** A proxy that answers and will not upgrade stays so until somebody changes its config. */
const RETRY_IF_BLOCKED: BackOff = { ...RETRY, longestMs: 5 * MINUTE_MS };

interface FeedListener {
  decode(key: string, body: unknown): LiveEvent | undefined;
  hear(event: LiveEvent): void;
}

/** Keeps a WebSocket to the master open until the bot stops. */
export function runLiveFeed(session: Session, site: Site, { decode, hear }: FeedListener): Promise<void> {
  const { runtime, options } = session;
  const tell = (event: LiveEvent | undefined): void => {
    try {
      if (event) hear(event);
    } catch (error) {
      runtime.log.error({ event: event?.type, cause: causeOf(error) }, "A live event could not be handled");
    }
  };
  const listener: SocketListener = {
    onSubscribed() {
      runtime.log.info({}, "Following live events");
      tell({ type: "connected" });
    },
    onEvent: (key, body) => tell(decode(key, body)),
    onGarbled: () => tell({ type: "garbled" }),
  };

  async function open(): Promise<SocketEnd> {
    // With the public address at hand, events are decoded without waiting and so keep their order.
    await site.known();
    const { renew } = session.credentials("ws");
    const end = await holdSocket(session, listener, runtime.signal);
    if (!isDenial(end.status ?? 0) || options.login === undefined) return end;
    await renew();
    return holdSocket(session, listener, runtime.signal);
  }

  async function connect(): Promise<SocketEnd> {
    const end = await open().catch((error) => ({ reason: causeOf(error), wasOnline: false }));
    if (end.wasOnline && !runtime.signal.aborted) tell({ type: "disconnected" });
    return end;
  }

  const retryDelayMs = ({ status = 500 }: SocketEnd, failures: number): number =>
    backOffMs(status < 500 ? RETRY_IF_BLOCKED : RETRY, failures) * (0.75 + runtime.random() / 4);
  return stayConnected({ name: "the master's WebSocket", isOptional: true, connect, retryDelayMs }, runtime);
}
