import type { IrcMessage } from "irc-framework";
import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { Wakeup } from "../../runtime/wakeup.ts";
import type { Connection } from "./connection.ts";
import { reasonIn } from "./formatting.ts";
import type { OwnNick } from "./own-nick.ts";
import { queryServer } from "./query.ts";

const NICKSERV = "NickServ";
const TIMEOUT_MS = 10 * SECOND_MS;
const LOOK_AGAIN: BackOff = { firstMs: 2 * SECOND_MS, longestMs: 5 * MINUTE_MS };
/** Two copies of the bot can log each other out, and must not do so in a tight loop. */
const BETWEEN_LOGINS: BackOff = { firstMs: SECOND_MS, longestMs: 5 * MINUTE_MS };
/** Services disconnect a client after about five wrong passwords. */
const AFTER_REFUSAL_MS = HOUR_MS;

const ACCEPTS = /(now|already|successfully|automatically) (identified|recognized|logged in)|password accepted/i;
const REFUSES = /invalid password|password incorrect|identify failed|(is not|isn't) (a )?registered/i;
const PROMPTS = /nick(name)? is (registered|owned)/i;
/** A channel or a person turns away those who are not logged in. */
const WANTS_LOGIN = /^(415|477|486)$/;

const REFUSED = "NickServ refused the account or password";
const ABSENT = "the network has no NickServ at present";
const UNPROVEN = "the server does not show NickServ to be a service, so it was not given the password";

/** OFTC's services take `IDENTIFY password nick`, and then put the client on that nick, whoever had it. */
export function isOftc({ client, greeting }: Connection): boolean {
  return /oftc/i.test(`${client.network.options.NETWORK} ${greeting.version}`);
}

/** Where there are no services, or while they are down, anybody may take the nick. A host name would prove nothing. */
function isService({ command, params }: IrcMessage): boolean {
  if (command === "312") return /(^|\.)services?\./i.test(params[2] ?? "");
  return command === "309" || command === "313" || (command === "310" && /service/i.test(params[2] ?? ""));
}

/**
 * Logs the bot in through NickServ, and again whenever the login may have been lost: when services come late or restart,
 * or the nick changes. NickServ's own words stay out of the log, because they can quote the password.
 */
export class NickServ {
  readonly #connection: Connection;
  readonly #me: OwnNick;
  readonly #wakeup: Wakeup;
  #isLoggedIn = false;
  #logins = 0;
  #nextLoginAt = 0;

  constructor(connection: Connection, me: OwnNick) {
    this.#connection = connection;
    this.#me = me;
    this.#wakeup = new Wakeup(connection.runtime);
  }

  /** Behind a bouncer, a `password` that went out as the server's is the bouncer's own. */
  get hasPassword(): boolean {
    const { options, greeting } = this.#connection;
    const isTheBouncers = greeting.isBouncer && !options.useSASL && options.serverPassword === undefined;
    return options.password !== undefined && !isTheBouncers;
  }

  /** Resolves once NickServ has answered, to the reason if the bot is not logged in. */
  async identify(): Promise<string | undefined> {
    const connection = this.#connection;
    const whois = (await queryServer(connection, NICKSERV, [`WHOIS ${NICKSERV}`], TIMEOUT_MS)) ?? [];
    if (!whois.some(isService)) return whois.some(({ command }) => command === "401") ? ABSENT : UNPROVEN;
    const credentials = this.#credentials();
    if (credentials === undefined) return "OFTC's NickServ takes no password with a space in it";
    connection.pacer.sendNow([`PRIVMSG ${NICKSERV} :IDENTIFY ${credentials}`]);
    const outcome = await connection.watch(TIMEOUT_MS, (message) => this.#outcomeIn(message));
    this.#noteAttempt(outcome === REFUSED);
    if (outcome !== true) return outcome ?? `NickServ did not confirm within ${TIMEOUT_MS} ms`;
    this.#isLoggedIn = true;
    this.#me.noteLogin(connection.options.account ?? connection.options.nick, isOftc(connection));
    return undefined;
  }

  /** Resolves after the first attempt, and goes on until the connection closes. */
  async stayLoggedIn(isLoggedIn: boolean, onLogin: () => void): Promise<void> {
    const connection = this.#connection;
    this.#isLoggedIn = isLoggedIn;
    if (connection.options.useSASL === "external" && !this.hasPassword) {
      connection.listen(({ command }) => command === "901" && connection.close("services logged the bot out"));
    }
    if (!this.hasPassword) return;
    connection.listen((message) => this.#follow(message));
    const reason = isLoggedIn ? undefined : await this.identify();
    this.#warn(reason);
    void this.#retry(reason, onLogin);
  }

  async #retry(firstReason: string | undefined, onLogin: () => void): Promise<void> {
    const { clock, log, signal } = this.#connection.runtime;
    let [lastReason, failures] = [firstReason, 0];
    while (!signal.aborted) {
      await this.#wakeup.wait(this.#isLoggedIn ? HOUR_MS : backOffMs(LOOK_AGAIN, failures));
      if (!this.#isLoggedIn) await clock.sleep(Math.max(0, this.#nextLoginAt - clock.now()), signal);
      if (this.#isLoggedIn || signal.aborted) continue;
      const reason = await this.identify();
      if (reason !== lastReason) this.#warn(reason);
      [lastReason, failures] = [reason, reason === undefined ? 0 : failures + 1];
      if (reason !== undefined) continue;
      log.info({}, "Identified to NickServ");
      onLogin();
    }
  }

  #warn(reason: string | undefined): void {
    const { runtime, isClosed } = this.#connection;
    if (reason && !isClosed) runtime.log.warn({ reason }, "Not identified to NickServ, but joining channels anyway");
  }

  #noteAttempt(wasRefused: boolean): void {
    const now = this.#connection.runtime.clock.now();
    if (now - this.#nextLoginAt > BETWEEN_LOGINS.longestMs) this.#logins = 0;
    this.#nextLoginAt = now + (wasRefused ? AFTER_REFUSAL_MS : backOffMs(BETWEEN_LOGINS, this.#logins++));
  }

  #credentials(): string | undefined {
    const { nick, account = nick, password: secret } = this.#connection.options;
    const password = secret?.reveal() ?? "";
    // Every kind of services knows the short form, which is for the current nick.
    if (this.#me.is(account) && !password.includes(" ")) return password;
    if (!isOftc(this.#connection)) return `${account} ${password}`;
    return password.includes(" ") ? undefined : `${password} ${account}`;
  }

  #outcomeIn(message: IrcMessage): true | string | undefined {
    const { command, params } = message;
    if (command === "900") return true;
    if (/^(401|440)$/.test(command) && this.#connection.isSame(params[1], NICKSERV)) return ABSENT;
    const words = this.#noticeIn(message);
    if (ACCEPTS.test(words)) return true;
    return REFUSES.test(words) ? REFUSED : undefined;
  }

  #noticeIn(message: IrcMessage): string {
    return message.command === "NOTICE" && this.#connection.isSame(message.nick, NICKSERV) ? reasonIn(message) : "";
  }

  #follow(message: IrcMessage): void {
    const { command, params } = message;
    const [first = "", second = ""] = params;
    if (command === "900") this.#isLoggedIn = true;
    const isLoggedOut = command === "901" || (command === "MODE" && this.#me.is(first) && /-[^+]*r/i.test(second));
    // `OwnNick` hears each message first, so it has the new nick already.
    const hasRegainedNick = command === "NICK" && this.#me.is(first) && this.#me.isWanted;
    if (isLoggedOut || hasRegainedNick || WANTS_LOGIN.test(command) || PROMPTS.test(this.#noticeIn(message))) {
      this.#isLoggedIn = false;
      this.#wakeup.wake();
    }
  }
}
