import type { Audience } from "../model/audience.ts";
import { backOffMs } from "../net/back-off.ts";
import { type Disconnect, stayConnected } from "../net/stay-connected.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { causeOf } from "../runtime/log.ts";
import { stoppable } from "../runtime/runtime.ts";
import { isSameDeeply } from "../runtime/secret.ts";
import { Blocked, type CommandHandler, type ConfiguredChat, type Directory, Undeliverable } from "./chat.ts";
import { ChatFault, RateLimited } from "./chat-fault.ts";
import type { ChatSetup } from "./chat-kind.ts";
import { RARELY } from "./holds.ts";
import { Publisher } from "./publisher.ts";
import { InFlight, Readiness } from "./readiness.ts";
import { RecentMessages } from "./recent-messages.ts";
import { RoomMonitor } from "./room-monitor.ts";
import type { RoomOptions } from "./room-settings.ts";
import type { Transport, TransportHost } from "./transport.ts";

const FIRST_RETRY_MS = SECOND_MS / 2;
const LONGEST_RETRY_MS = 30 * SECOND_MS;
const GOODBYE_MS = 2 * SECOND_MS;

/** What must be known of a kind of chat before its library is loaded. */
export interface TransportKind<Options> {
  /** What the log calls it, such as "Slack". */
  readonly title: string;
  readonly operatorTitle: string;
  readonly directory: Directory & { isPrivate(address: string): boolean };
  /** The most bytes that a button can carry. */
  readonly longestButtonToken: number;
  /** The options that cannot change without a new connection. */
  connectionOf(options: Options): unknown;
  /** The audience of a place that is neither in the config nor a person, if the bot works there. */
  audienceOfOther?(address: string, options: Options): Audience | undefined;
  longestRetryMs?(options: Options): number;
  load(): Promise<(host: TransportHost<Options>) => Transport>;
}

/**
 * Makes a whole `Chat` of a `Transport`: it keeps the connection up, holds news back from rooms that cannot take it, and
 * applies the rule for refusals. For example, when the bot is removed from a Slack channel, that channel's news waits,
 * the chat shows as not ready, and the news goes out once the bot has been invited again.
 */
export function createTransportChat<Options extends RoomOptions>(
  kind: TransportKind<Options>,
  initial: Options,
  { name, memory, runtime: outer }: ChatSetup,
): ConfiguredChat<Options> {
  const { runtime, abort } = stoppable(outer);
  const { title, directory } = kind;
  const inFlight = new InFlight(runtime);
  const recent = new RecentMessages(memory, runtime);
  let options = initial;
  let transport: Transport | undefined;
  let running: Promise<void> = Promise.resolve();
  let offline: string | undefined = `It is not connected to ${title} yet.`;

  const standingAddresses = (): string[] => options.rooms.map(({ address }) => address);
  const isStanding = (address: string): boolean => standingAddresses().includes(address);
  const audienceAt = (address: string): Audience | undefined =>
    options.rooms.find((room) => room.address === address)?.audience ??
    (directory.isPrivate(address) ? options.audience : kind.audienceOfOther?.(address, options));
  const loaded = (): Transport => {
    if (!transport) throw new Error(`${title} is not connected yet.`);
    return transport;
  };

  const readiness = new Readiness(
    (address): boolean => audienceAt(address) !== undefined && (offline !== undefined || !rooms.isClear(address)),
    runtime.signal,
  );
  const inspect = async (address: string): Promise<unknown> => isStanding(address) && loaded().inspect(address);
  const rooms = new RoomMonitor({ inspect, onChange: readiness.recheck }, runtime);
  const publisher = new Publisher(
    { transport: loaded, memory, inFlight, longestToken: kind.longestButtonToken },
    runtime,
  );

  function recheck(address?: string): void {
    for (const one of address === undefined ? standingAddresses() : [address]) rooms.check(one);
  }

  async function connect(): Promise<Disconnect & { error?: unknown }> {
    try {
      await loaded().listen(() => {
        offline = undefined;
        runtime.log.info({}, `Connected to ${title}`);
        recheck();
        readiness.recheck();
      });
      return { reason: "The bot is stopping.", wasOnline: true };
    } catch (error) {
      // A login that is withdrawn is a failure to connect, and so is logged once, as an error.
      const wasOnline = offline === undefined && !(error instanceof ChatFault);
      offline = causeOf(error);
      return { reason: offline, wasOnline, error };
    }
  }

  function retryDelayMs({ error }: Disconnect & { error?: unknown }, failures: number): number {
    if (error instanceof RateLimited) return error.waitMs;
    if (error instanceof ChatFault) return backOffMs(RARELY, failures - 1);
    const longestMs = kind.longestRetryMs?.(options) ?? LONGEST_RETRY_MS;
    return backOffMs({ firstMs: FIRST_RETRY_MS, longestMs }, failures);
  }

  async function run(handler: CommandHandler): Promise<void> {
    const create = await kind.load();
    if (runtime.signal.aborted) return;
    const cutOff = inFlight.signal;
    transport = create({ options: () => options, memory, runtime, cutOff, handler, publisher, recent, recheck });
    await stayConnected({ name: title, connect, retryDelayMs }, runtime);
  }

  return {
    name,
    directory,
    standingAddresses,
    audienceAt,
    isRich: true,
    editsPosts: true,
    operatorTitle: kind.operatorTitle,
    whenReady: readiness.whenReady,
    get authz() {
      return options.authz;
    },
    trouble: () => offline ?? rooms.trouble(),
    obstacleAt: (address) => rooms.obstacleAt(address),

    start(handler) {
      running = run(handler).catch((error) => {
        offline = `The library for ${title} cannot be loaded.`;
        runtime.log.error({ cause: causeOf(error) }, `${offline} Install buildcrier again`);
      });
    },

    async deliver(address, post, key) {
      if (!audienceAt(address)) throw new Error(`The bot is no longer meant to write to ${address}.`);
      try {
        await publisher.announce(address, post, key);
        rooms.noteSuccess(address);
      } catch (error) {
        const scope = error instanceof ChatFault ? error.scope : undefined;
        if (scope === "message" || (scope === "place" && !isStanding(address))) throw new Undeliverable(causeOf(error));
        rooms.block(address, error);
        throw scope === undefined ? error : new Blocked(causeOf(error));
      }
    },

    adopt(changed) {
      if (!isSameDeeply(kind.connectionOf(changed), kind.connectionOf(options))) return false;
      options = changed;
      rooms.wakeAll();
      if (offline === undefined) recheck();
      readiness.recheck();
      return true;
    },

    async stop() {
      abort();
      await Promise.all([inFlight.finish(), within(runtime.clock, GOODBYE_MS, running)]);
    },
  };
}
