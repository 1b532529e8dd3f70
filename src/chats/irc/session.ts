import type { IrcMessage } from "irc-framework";
import { StallDetector } from "../../net/stall-detector.ts";
import type { Disconnect } from "../../net/stay-connected.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Incoming } from "../chat.ts";
import { commandIn } from "./addressing.ts";
import type { ChannelList, WantedChannel } from "./channel-list.ts";
import { Connection } from "./connection.ts";
import { isEarlierThan, mayBeHistory } from "./history.ts";
import { Joiner } from "./joiner.ts";
import { keepAlive } from "./keepalive.ts";
import { LineWriter } from "./line-writer.ts";
import { identifyToNickServ, type Registration, register } from "./login.ts";
import { asciiLower, isChannel, isNick } from "./names.ts";
import type { IrcOptions } from "./options.ts";
import { OwnNick } from "./own-nick.ts";
import { Roster } from "./roster.ts";
import { speakerOf } from "./speaker.ts";
import { Whois } from "./whois.ts";

const BOT_TAGS = ["bot", "draft/bot", "inspircd.org/bot"];

/** What outlives a session. */
export interface SessionOwner {
  readonly channels: ChannelList;
  checksAccounts(): boolean;
  onRegistered(network: { readonly tagsAccounts: boolean }): void;
  /** Some address may have become ready. */
  onChange(): void;
  onCommand(incoming: Incoming): void;
}

/** One stay on the network, from dialling until the connection closes. */
export class Session {
  readonly writer: LineWriter;
  readonly joiner: Joiner;
  readonly stall: StallDetector;
  readonly #connection: Connection;
  readonly #owner: SessionOwner;
  readonly #me: OwnNick;
  readonly #roster: Roster;
  readonly #whois: Whois;
  #wasOnline = false;

  constructor(options: IrcOptions, owner: SessionOwner, runtime: Runtime) {
    const connection = new Connection(options, runtime);
    const me = new OwnNick(connection);
    const roster = new Roster(connection, me);
    this.#connection = connection;
    this.#owner = owner;
    this.#me = me;
    this.#roster = roster;
    this.#whois = new Whois(connection);
    this.stall = new StallDetector(runtime.clock);
    this.writer = new LineWriter(connection, me, roster);
    this.joiner = new Joiner({ connection, me, roster, channels: owner.channels, onChange: owner.onChange });
  }

  get isOnline(): boolean {
    return this.#wasOnline && !this.#connection.isClosed;
  }

  canReach(address: string): boolean {
    return this.isOnline && (!isChannel(address) || this.joiner.isIn(address));
  }

  /** Resolves when the connection has closed. */
  async run(): Promise<Disconnect> {
    this.#connection.open();
    const registration = await register(this.#connection);
    if (registration !== undefined) await this.#afterRegistration(registration);
    return { reason: await this.#connection.closed, wasOnline: this.#wasOnline };
  }

  /** Takes on options with the same login, and brings its channels in step with the owner's list. */
  adopt(options: IrcOptions, dropped: readonly WantedChannel[]): void {
    this.#connection.adopt(options);
    if (!this.isOnline) return;
    for (const channel of dropped) this.joiner.leave(channel);
    void this.joiner.catchUp();
  }

  /** Starts no further message, but finishes those begun. */
  windDown(): void {
    this.#connection.pacer.admitOnly(({ isContinuation }) => isContinuation === true && !this.#connection.isClosed);
  }

  async quit(): Promise<void> {
    if (this.isOnline) await this.#connection.sayGoodbye("Stopping");
    this.#connection.close("the bot stopped");
  }

  async #afterRegistration({ serverTime, isLoggedIn }: Registration): Promise<void> {
    const connection = this.#connection;
    void keepAlive(connection, this.stall);
    this.#owner.channels.fold = connection.fold;
    this.#owner.onRegistered({ tagsAccounts: connection.has("account-tag") });
    connection.listen((message) => {
      if (message.command === "PRIVMSG" && !isEarlierThan(message, serverTime)) this.#hear(message);
    });
    const botMode = connection.client.network.options.BOT;
    if (typeof botMode === "string" && /^[a-z]$/i.test(botMode)) {
      connection.pacer.sendNow([`MODE ${this.#me.nick} +${botMode}`]);
    }
    const reason = isLoggedIn ? undefined : await identifyToNickServ(connection, this.#me);
    if (connection.isClosed) return;
    if (reason) connection.runtime.log.warn({ reason }, "Not identified to NickServ, but joining channels anyway");
    this.#wasOnline = true;
    connection.runtime.log.info({ nick: this.#me.nick }, "Connected to IRC");
    this.joiner.start();
    this.#owner.onChange();
  }

  #hear(message: IrcMessage): void {
    const connection = this.#connection;
    const { nick, tags, params } = message;
    const [target = "", line = ""] = params;
    if (!isNick(nick) || this.#me.is(nick) || BOT_TAGS.some((tag) => tag in tags)) return;
    const isPrivate = this.#me.is(target);
    const isMe = (name: string): boolean => this.#me.is(name);
    const command = commandIn(line, { isMe, prefix: connection.options.prefix, isPrivate });
    if (command === undefined) return;
    const address = isPrivate ? this.#addressOf(nick) : this.#liveChannel(target, message);
    if (address === undefined) return;

    const speaker = speakerOf(message, {
      fold: connection.fold,
      isOperator: !isPrivate && this.#roster.isOperator(target, nick),
      checksAccounts: this.#owner.checksAccounts(),
      login: connection.has("account-tag") ? async () => ({ account: tags.account }) : this.#whois.lookUpFor(message),
    });
    const reply: Incoming["reply"] = (answer) => void this.writer.reply(address, answer);
    this.#owner.onCommand({ ...command, address, isPrivate, speaker, reply });
  }

  #addressOf(nick: string): string {
    const connection = this.#connection;
    return asciiLower(connection.options.pmToNicks.find((known) => connection.isSame(known, nick)) ?? nick);
  }

  /** The channel's address, unless the bot is not meant to be there or the message is from before it came. */
  #liveChannel(channel: string, message: IrcMessage): string | undefined {
    const address = this.#owner.channels.find(channel)?.address;
    if (address === undefined || isEarlierThan(message, this.#roster.joinedAt(channel))) return undefined;
    if (this.joiner.isIn(address)) return address;
    // A server that throttles can take a second over the barrier that ends a join, while people already see the bot.
    return this.#roster.has(channel) && !mayBeHistory(message, this.#connection.client.network) ? address : undefined;
  }
}
