import type { IrcMessage } from "irc-framework";
import { StallDetector } from "../../net/stall-detector.ts";
import type { Disconnect } from "../../net/stay-connected.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Incoming, Speaker } from "../chat.ts";
import { commandIn } from "./addressing.ts";
import { Audibility } from "./audibility.ts";
import { lossIn } from "./bouncer.ts";
import { isBridge, relayedIn } from "./bridges.ts";
import type { ChannelList, WantedChannel } from "./channel-list.ts";
import { Connection } from "./connection.ts";
import { isEarlierThan, mayBeHistory } from "./history.ts";
import { Joiner } from "./joiner.ts";
import { keepAlive } from "./keepalive.ts";
import { LineWriter } from "./line-writer.ts";
import { type Registration, register } from "./login.ts";
import { asciiLower, isChannel, isNick } from "./names.ts";
import { NickServ } from "./nickserv.ts";
import type { IrcOptions } from "./options.ts";
import { OwnNick } from "./own-nick.ts";
import { isFlood } from "./pace.ts";
import { Roster } from "./roster.ts";
import { speakerOf } from "./speaker.ts";
import { Whois } from "./whois.ts";

const BOT_TAGS = ["bot", "draft/bot", "inspircd.org/bot"];

/** What outlives a session. */
export interface SessionOwner {
  readonly channels: ChannelList;
  checksAccounts(): boolean;
  slowdowns(): number;
  onRegistered(network: { readonly tagsAccounts: boolean }): void;
  /** Some address may have become ready. */
  onChange(): void;
  onCommand(incoming: Incoming): void;
  /** The server threw the bot off for flooding before these lines of a reply were through. */
  onFlooded(address: string, texts: readonly string[]): void;
}

/** One stay on the network, from dialling until the connection closes. */
export class Session {
  readonly writer: LineWriter;
  readonly joiner: Joiner;
  readonly audibility: Audibility;
  readonly stall: StallDetector;
  readonly #connection: Connection;
  readonly #owner: SessionOwner;
  readonly #me: OwnNick;
  readonly #roster: Roster;
  readonly #whois: Whois;
  #wasOnline = false;

  constructor(options: IrcOptions, owner: SessionOwner, runtime: Runtime) {
    const connection = new Connection(options, runtime, owner.slowdowns());
    const me = new OwnNick(connection);
    const roster = new Roster(connection, me);
    this.#connection = connection;
    this.#owner = owner;
    this.#me = me;
    this.#roster = roster;
    this.#whois = new Whois(connection);
    this.stall = new StallDetector(runtime.clock);
    this.audibility = new Audibility(connection, me, roster);
    this.writer = new LineWriter(connection, me, roster, this.audibility);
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
    this.#connection.adopt(options, this.#owner.slowdowns());
    if (!this.isOnline) return;
    for (const channel of dropped) this.joiner.leave(channel);
    void this.joiner.catchUp();
  }

  /** Starts no further message, but finishes those begun. */
  windDown(): void {
    this.#connection.pacer.admitOnly(
      ({ priority, isContinuation }) =>
        priority === "background" && isContinuation === true && !this.#connection.isClosed,
    );
  }

  async reply(address: string, texts: readonly string[]): Promise<void> {
    const lost = await this.writer.reply(address, texts);
    if (lost.length > 0 && isFlood(await this.#connection.closed)) this.#owner.onFlooded(address, lost);
  }

  async quit(): Promise<void> {
    if (this.isOnline) await this.#connection.sayGoodbye("Stopping");
    this.#connection.close("the bot stopped");
  }

  async #afterRegistration({ serverTime, isLoggedIn }: Registration): Promise<void> {
    const connection = this.#connection;
    void keepAlive(connection, this.#me, this.stall);
    this.#owner.channels.fold = connection.fold;
    this.#owner.onRegistered({ tagsAccounts: connection.has("account-tag") });
    connection.listen((message) => {
      if (message.command === "PRIVMSG" && !isEarlierThan(message, serverTime)) this.#hear(message);
      // A new connection starts from what is true once the bouncer is back, such as its nick and channels.
      const loss = connection.greeting.isBouncer && lossIn(message);
      if (loss) connection.close(loss);
    });
    const botMode = connection.client.network.options.BOT;
    if (typeof botMode === "string" && /^[a-z]$/i.test(botMode)) {
      connection.pacer.sendNow([`MODE ${this.#me.nick} +${botMode}`]);
    }
    await new NickServ(connection, this.#me).stayLoggedIn(isLoggedIn, () => {
      this.audibility.recheck();
      void this.joiner.catchUp();
    });
    if (connection.isClosed) return;
    this.#wasOnline = true;
    connection.runtime.log.info({ nick: this.#me.nick }, "Connected to IRC");
    this.joiner.start();
    this.#owner.onChange();
  }

  #hear(message: IrcMessage): void {
    const connection = this.#connection;
    const { nick, tags, params } = message;
    const [target = "", said = ""] = params;
    if (!isNick(nick) || this.#me.is(nick)) return;
    const isPrivate = this.#me.is(target);
    const isFromBridge = isBridge(message, connection.options.bridges, connection.fold);
    const relayed = isFromBridge && !isPrivate ? relayedIn(message) : undefined;
    if (!relayed && (isFromBridge || BOT_TAGS.some((tag) => tag in tags))) return;
    const isMe = (name: string): boolean => this.#me.answersTo(name);
    const command = commandIn(relayed?.line ?? said, { isMe, prefix: connection.options.prefix, isPrivate });
    if (command === undefined) return;
    const address = isPrivate ? this.#addressOf(nick) : this.#liveChannel(target, message);
    if (address === undefined) return;

    const speaker = relayed?.speaker ?? this.#speakerOf(message, !isPrivate && this.#roster.isOperator(target, nick));
    const reply: Incoming["reply"] = (answer) => void this.reply(address, this.writer.textsFor(address, answer));
    this.#owner.onCommand({ ...command, address, isPrivate, speaker, reply });
  }

  #speakerOf(message: IrcMessage, isOperator: boolean): Speaker {
    const connection = this.#connection;
    const { account } = message.tags;
    return speakerOf(message, {
      fold: connection.fold,
      isOperator,
      checksAccounts: this.#owner.checksAccounts(),
      login: connection.has("account-tag") ? async () => ({ account }) : this.#whois.lookUpFor(message),
    });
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
