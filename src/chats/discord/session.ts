import {
  Client,
  type ClientOptions,
  DiscordjsErrorCodes,
  Events,
  GatewayCloseCodes,
  GatewayIntentBits,
  GatewayOpcodes,
  Options,
  Partials,
  type SessionInfo,
  SimpleShardingStrategy,
} from "discord.js";
import { SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { TOKEN_REFUSED } from "./api.ts";
import { makeRequestFor } from "./make-request.ts";
import type { DiscordOptions } from "./options.ts";

/** Discord asks for a heartbeat every 41 s, by which a dead link would go unnoticed for up to 82. */
const HEARTBEAT_MS = 9 * SECOND_MS;
const MOST_BEATS_OFFLINE = 3;
const MOST_PEOPLE_CACHED = 200;

/** The layer under the client, which holds the socket. */
type Link = ConstructorParameters<typeof SimpleShardingStrategy>[0];
/** discord.js hides the names of these behind an enum of its own. */
interface LinkEvents {
  on(event: "hello" | "closed" | "dispatch" | "heartbeat", listener: () => void): LinkEvents;
  emit(event: string, ...details: unknown[]): boolean;
}

export interface SessionOwner {
  listen(client: Client): void;
  onOnline(client: Client<true>): void;
}

/**
 * One login to the gateway, with any resumptions. Left alone, discord.js reconnects twice a second for ever, even once
 * destroyed. It asks for the session to resume before each attempt, so a session that is over never answers that.
 */
export class Session {
  isOnline = false;
  /** The gateway answered, so one of the day's logins may have been spent. */
  wasGreeted = false;
  botId: string | undefined;
  readonly #options: DiscordOptions;
  readonly #runtime: Runtime;
  readonly #client: Client;
  readonly #over = new AbortController();
  #link: Link | undefined;
  #resumable: SessionInfo | null = null;
  #socket: "unused" | "opening" | "open" | "closed" = "unused";
  #hasHeard = false;
  #lastError: string | undefined;

  constructor(options: DiscordOptions, runtime: Runtime, owner: SessionOwner) {
    this.#options = options;
    this.#runtime = runtime;
    const client = new Client({
      ...clientOptions(options, this.#over.signal),
      ws: { buildStrategy: (link) => this.#takeOver(link) },
    });
    this.#client = client;
    const comeOnline = (): void => {
      if (this.#over.signal.aborted || !client.isReady()) return;
      this.isOnline = true;
      this.botId = client.user.id;
      owner.onOnline(client);
    };
    const noteError = (error: Error): void => {
      this.#lastError = error.message;
    };
    client.on(Events.ClientReady, comeOnline).on(Events.ShardResume, comeOnline);
    client.on(Events.ShardResume, () => runtime.meter?.count("reconnects"));
    client.on(Events.Error, noteError).on(Events.ShardError, noteError);
    client.on(Events.ShardDisconnect, ({ code }) => {
      this.end(code === GatewayCloseCodes.AuthenticationFailed ? TOKEN_REFUSED : `The gateway closed with ${code}.`);
    });
    owner.listen(client);
  }

  /** Resolves to why it ended. */
  async run(): Promise<string> {
    const { clock, signal } = this.#runtime;
    const over = this.#over.signal;
    signal.addEventListener("abort", () => this.end("The bot is stopping."), { signal: over });
    this.#client.login(this.#options.token.reveal()).catch((error) => {
      this.end(error?.code === DiscordjsErrorCodes.TokenInvalid ? TOKEN_REFUSED : causeOf(error));
    });
    for (let beatsOffline = 0; !over.aborted; ) {
      const wasOnline = this.isOnline;
      this.#hasHeard = false;
      if (wasOnline) this.#beat().catch((error) => this.end(causeOf(error)));
      await clock.sleep(HEARTBEAT_MS, over);
      beatsOffline = this.isOnline ? 0 : beatsOffline + 1;
      const isSilent = wasOnline && this.isOnline && !this.#hasHeard;
      if (isSilent || beatsOffline >= MOST_BEATS_OFFLINE) this.end("The gateway does not answer.");
    }
    return String(over.reason);
  }

  end(reason: string): void {
    this.isOnline = false;
    this.#over.abort(reason);
  }

  async close(): Promise<void> {
    // Destroying the client takes the error handler off a socket that is still opening, whose failure is then fatal.
    if (this.#socket === "opening") {
      const events: LinkEvents | undefined = this.#link;
      await new Promise<void>((resolve) => events?.on("hello", resolve).on("closed", resolve));
    }
    await this.#client.destroy();
  }

  async #beat(): Promise<void> {
    await this.#link?.send(0, { op: GatewayOpcodes.Heartbeat, d: this.#resumable?.sequence ?? null });
  }

  #takeOver(link: Link): SimpleShardingStrategy {
    this.#link = link;
    link.options.handshakeTimeout = HEARTBEAT_MS;
    link.options.retrieveSessionInfo = () => this.#sessionToResume();
    const { updateSessionInfo } = link.options;
    link.options.updateSessionInfo = (shardId, session) => {
      this.#resumable = session;
      return updateSessionInfo(shardId, session);
    };
    const hear = (): void => {
      this.#hasHeard = true;
    };
    const events: LinkEvents = link;
    events.on("dispatch", hear).on("heartbeat", hear);
    events.on("hello", () => {
      this.#socket = "open";
      this.wasGreeted = true;
    });
    events.on("closed", () => {
      this.#socket = "closed";
      this.isOnline = false;
    });
    this.#containErrors(events);
    return new SimpleShardingStrategy(link);
  }

  /** An event that discord.js cannot read would be an unhandled rejection, and end the other chats too. */
  #containErrors(events: LinkEvents): void {
    const emit = events.emit.bind(events);
    events.emit = (...event) => {
      try {
        return emit(...event);
      } catch (error) {
        this.#runtime.log.warn({ cause: causeOf(error) }, "Passed over an event from Discord that I cannot read");
        return true;
      }
    };
  }

  #sessionToResume(): SessionInfo | null | Promise<never> {
    const wouldLogInAgain = this.#socket === "closed" && !this.#resumable;
    if (wouldLogInAgain) this.end(this.#lastError ?? "The gateway closed the connection.");
    if (this.#over.signal.aborted) return new Promise(() => {});
    if (this.#socket !== "open") this.#socket = "opening";
    return this.#resumable;
  }
}

function clientOptions(options: DiscordOptions, signal: AbortSignal): ClientOptions {
  const people = {
    maxSize: MOST_PEOPLE_CACHED,
    keepOverLimit: ({ id, client }: { id: string; client: Client }) => id === client.user?.id,
  };
  return {
    intents: [GatewayIntentBits.Guilds, GatewayIntentBits.GuildMessages, GatewayIntentBits.DirectMessages],
    // DM channels are not sent at login, and a message in an unknown channel is otherwise dropped.
    partials: [Partials.Channel],
    rest: { api: options.api, makeRequest: makeRequestFor(options, signal), retries: 0 },
    waitGuildTimeout: 5 * SECOND_MS,
    makeCache: Options.cacheWithLimits({
      MessageManager: 0,
      GuildEmojiManager: 0,
      GuildStickerManager: 0,
      PresenceManager: 0,
      VoiceStateManager: 0,
      GuildMemberManager: people,
      UserManager: people,
    }),
  };
}
