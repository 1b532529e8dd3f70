import type { IrcMessage } from "irc-framework";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Connection } from "./connection.ts";
import { reasonIn } from "./formatting.ts";
import { queryServer } from "./query.ts";
import type { Identity } from "./silence.ts";

/** Erroneous or reserved, in use, collided, and held for a while. */
const NICK_REFUSALS = new Set(["432", "433", "436", "437"]);
const MOST_FALLBACKS = 5;
const REGAIN_EVERY_MS = 30 * SECOND_MS;
/** Stand in for the user and host until the server has shown them. */
const LONGEST_USER = "x".repeat(12);
const LONGEST_HOST = "x".repeat(64);

/** Who the bot is on one connection. Takes another nick when its own is refused, and gets its own back. */
export class OwnNick {
  readonly #connection: Connection;
  #wanted: string;
  #account: string | undefined;
  #nick: string;
  #user = LONGEST_USER;
  #host = LONGEST_HOST;
  #isRegistered = false;
  #isAsking = false;
  #fallbacks = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#wanted = connection.options.nick;
    this.#nick = this.#wanted;
    connection.listen((message) => this.#followAccount(message));
    connection.listen((message) => (this.#isRegistered ? this.#follow(message) : this.#register(message)));
  }

  get isWanted(): boolean {
    return this.is(this.#wanted);
  }

  get nick(): string {
    return this.#nick;
  }

  /** The length of `nick!user@host` as others see it, allowing for the nick to be regained while a line waits. */
  get maskBytes(): number {
    const nickBytes = Math.max(Buffer.byteLength(this.#nick), Buffer.byteLength(this.#wanted));
    return nickBytes + Buffer.byteLength(`!${this.#user}@${this.#host}`);
  }

  /** How others would see this connection under a nick. */
  identityAs(nick: string): Identity {
    return { mask: `${nick}!${this.#user}@${this.#host}`, account: this.#account, fold: this.#connection.fold };
  }

  /** For services that send no numeric for a login. With `ownsNick`, they put the bot on the nick of its account. */
  noteLogin(account: string, ownsNick: boolean): void {
    this.#account ??= account;
    if (!ownsNick || this.#connection.isSame(account, this.#wanted)) return;
    this.#connection.runtime.log.warn(
      { nick: account },
      "Services keep the bot on its account's nick. Set `nick` to it",
    );
    this.#wanted = account;
  }

  /** Stops trying for the nick in the options. */
  keepNick(): void {
    this.#wanted = this.#nick;
  }

  /** Whether people mean the bot by a name. They may still use the nick in the config after services have changed it. */
  answersTo(name: string): boolean {
    const { nick } = this.#connection.options;
    return this.is(name) || (this.#wanted !== nick && this.#connection.isSame(name, nick));
  }

  is(nick: string | undefined): boolean {
    return this.#connection.isSame(nick, this.#nick);
  }

  /** A bouncer or a certificate may have logged the bot in without a word, which only WHOIS shows. */
  async learnAccount(): Promise<void> {
    if (this.#account === undefined) await queryServer(this.#connection, this.#nick, [`WHOIS ${this.#nick}`]);
  }

  #followAccount({ command, params: [, subject, account] }: IrcMessage): void {
    if (command === "900" || (command === "330" && this.is(subject))) this.#account = account;
    else if (command === "307" && this.is(subject)) this.#account ??= subject;
    else if (command === "901") this.#account = undefined;
  }

  #register(message: IrcMessage): void {
    if (message.command === "001") {
      this.#nick = message.params[0] ?? this.#nick;
      this.#isRegistered = true;
      void this.#poll();
    } else if (NICK_REFUSALS.has(message.command)) this.#fallBack(reasonIn(message));
  }

  #fallBack(reason: string): void {
    const { log, random } = this.#connection.runtime;
    if (++this.#fallbacks > MOST_FALLBACKS) {
      this.#connection.close(`the server refused every nick: ${reason}`);
      return;
    }
    // The server has not told its longest nick yet, but every server takes nine characters.
    const short = `${this.#wanted.slice(0, 6)}${Math.floor(random() * 100)}${this.#fallbacks}`;
    const instead = this.#fallbacks === 1 ? `${this.#wanted}_` : short;
    log.warn({ nick: this.#nick, instead, reason }, "The server refused the nick, so trying another");
    this.#nick = instead;
    this.#connection.pacer.sendNow([`NICK ${instead}`]);
  }

  #follow({ command, nick, ident, hostname, params }: IrcMessage): void {
    const [first = "", second = ""] = params;
    const isWanted = (name: string): boolean => this.#connection.isSame(name, this.#wanted);
    if (this.is(nick)) {
      if (ident !== "" && hostname !== "") [this.#user, this.#host] = [ident, hostname];
      if (command === "CHGHOST") [this.#user, this.#host] = [first, second];
      if (command === "NICK") {
        this.#nick = first;
        this.#connection.runtime.log.info({ nick: first }, "The nick changed");
      }
    } else if (command === "396") this.#host = second;
    else if ((command === "QUIT" || command === "NICK") && isWanted(nick)) void this.#regain();
    else if (command === "303" && !second.split(" ").some(isWanted)) void this.#regain();
  }

  /** Asks for our nick now and then, since we see its holder leave only if we share a channel. */
  async #poll(): Promise<void> {
    const { clock, signal } = this.#connection.runtime;
    while (!signal.aborted) {
      await clock.sleep(REGAIN_EVERY_MS, signal);
      if (!this.isWanted) await this.#send(`ISON ${this.#wanted}`);
    }
  }

  async #regain(): Promise<void> {
    if (this.isWanted || this.#isAsking) return;
    this.#isAsking = true;
    await this.#send(`NICK ${this.#wanted}`);
    this.#isAsking = false;
  }

  #send(line: string): Promise<boolean> {
    return this.#connection.pacer.send({ lines: [line], priority: "background", target: "own nick" });
  }
}
