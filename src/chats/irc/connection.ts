import { setMaxListeners } from "node:events";
import type { Socket } from "node:net";
import { type Client, type IrcMessage, ircLineParser } from "irc-framework";
import { SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { reasonIn } from "./formatting.ts";
import { Batches } from "./history.ts";
import { type Fold, foldFor } from "./names.ts";
import type { IrcOptions } from "./options.ts";
import { type Greeting, paceFor } from "./pace.ts";
import { Pacer } from "./pacer.ts";
import { createProtocol, type Protocol } from "./protocol.ts";
import { openSocket } from "./socket.ts";

const GOODBYE_TIMEOUT_MS = SECOND_MS / 2;
const BARRIER_NICKS = 36 ** 7;

/** The server handles a client's lines in order, so its answer to this one shows that all before it were handled. */
export interface Barrier {
  readonly line: string;
  isAnsweredBy(message: IrcMessage): boolean;
}

/** One socket's life: paced lines out, parsed live messages in. */
export class Connection {
  /** Its signal aborts when this connection closes, which may be after the bot began to stop. */
  readonly runtime: Runtime;
  readonly pacer: Pacer;
  readonly client: Client;
  /** Resolves to the reason. */
  readonly closed: Promise<string>;
  readonly #protocol: Protocol;
  readonly #closer = new AbortController();
  readonly #listeners = new Set<(message: IrcMessage) => void>();
  readonly #batches = new Batches();
  #options: IrcOptions;
  #slowdowns: number;
  #greeting: Greeting = { version: "", isBouncer: false };
  #socket: Socket | undefined;
  #markers = 0;

  constructor(options: IrcOptions, runtime: Runtime, slowdowns = 0) {
    const { signal } = this.#closer;
    setMaxListeners(0, signal);
    this.#options = options;
    this.#slowdowns = slowdowns;
    this.runtime = { ...runtime, signal };
    this.pacer = new Pacer(paceFor(options, this.#greeting, slowdowns), runtime.clock, (lines) => this.#write(lines));
    this.#protocol = createProtocol(options, (line) => this.pacer.sendNow([line]));
    this.client = this.#protocol.client;
    this.closed = new Promise((resolve) => signal.addEventListener("abort", () => resolve(String(signal.reason))));
  }

  get options(): IrcOptions {
    return this.#options;
  }

  get greeting(): Greeting {
    return this.#greeting;
  }

  /** A bouncer makes its own echo, which proves nothing. */
  get hasTrueEcho(): boolean {
    return this.has("echo-message") && !this.#greeting.isBouncer;
  }

  adopt(options: IrcOptions, slowdowns: number): void {
    this.#options = options;
    this.#slowdowns = slowdowns;
    this.learn({});
  }

  learn(facts: Partial<Greeting>): void {
    this.#greeting = { ...this.#greeting, ...facts };
    this.pacer.keepTo(paceFor(this.#options, this.#greeting, this.#slowdowns));
  }

  get isClosed(): boolean {
    return this.#closer.signal.aborted;
  }

  readonly fold: Fold = (name) => {
    const { UTF8MAPPING, CASEMAPPING } = this.client.network.options;
    return foldFor(UTF8MAPPING ?? CASEMAPPING)(name);
  };

  isSame(name: string | undefined, other: string): boolean {
    return name !== undefined && this.fold(name) === this.fold(other);
  }

  has(capability: string): boolean {
    return this.client.network.cap.isEnabled(capability);
  }

  open(): void {
    try {
      this.#socket = openSocket(this.options, {
        onOpen: () => this.#protocol.begin(),
        onLine: (line) => this.#read(line),
        onClose: (reason) => this.close(reason),
      });
    } catch (error) {
      this.close(`${causeOf(error)}. Check \`host\`, \`port\` and \`clientCertificate\`.`);
    }
  }

  /** Resolves when the server has hung up, or has had a moment to. */
  async sayGoodbye(words: string): Promise<void> {
    this.pacer.sendNow([`QUIT :${words}`]);
    await this.watch(GOODBYE_TIMEOUT_MS, () => undefined);
  }

  /** The first reason given is the one that counts. */
  close(reason: string): void {
    this.#closer.abort(reason);
    this.#socket?.destroy();
    this.pacer.admitOnly(() => false);
  }

  /** Listeners hear each message in the order in which they were added. */
  listen(listener: (message: IrcMessage) => void): void {
    this.#listeners.add(listener);
  }

  /** The first thing that `pick` makes of a message, or undefined if the time runs out or the connection closes. */
  async watch<Found>(timeoutMs: number, pick: (message: IrcMessage) => Found | undefined): Promise<Found | undefined> {
    if (this.isClosed) return undefined;
    const timer = new AbortController();
    let found: Found | undefined;
    const finish = (): void => {
      this.#listeners.delete(listener);
      this.#closer.signal.removeEventListener("abort", finish);
      timer.abort("finished");
    };
    const listener = (message: IrcMessage): void => {
      found = pick(message);
      if (found !== undefined) finish();
    };
    this.#listeners.add(listener);
    this.#closer.signal.addEventListener("abort", finish);
    await this.runtime.clock.sleep(timeoutMs, timer.signal);
    finish();
    return found;
  }

  pingBarrier(): Barrier {
    const token = `buildcrier-${++this.#markers}`;
    return {
      line: `PING ${token}`,
      isAnsweredBy: ({ command, params }) => command === "PONG" && params.includes(token),
    };
  }

  /** A barrier that only the network answers. Behind a bouncer, it asks after a nick that nobody has. */
  barrier(): Barrier {
    if (!this.#greeting.isBouncer) return this.pingBarrier();
    // The bouncer shows the answer to all its clients, of which another may be a copy of the bot.
    const number = (Math.floor(this.runtime.random() * BARRIER_NICKS) + ++this.#markers) % BARRIER_NICKS;
    const nick = `bc${number.toString(36).padStart(7, "0")}`;
    return {
      line: `WHOIS ${nick}`,
      isAnsweredBy: ({ command, params }) => (command === "401" || command === "318") && params[1] === nick,
    };
  }

  #write(lines: readonly string[]): void {
    if (lines.some((line) => /[\0\r\n]/.test(line))) this.close("the nick, account or a password holds a line break");
    const socket = this.#socket;
    if (this.isClosed || socket === undefined) return;
    // A burst goes out as one write. If the server hung up between two, the second would fail before its reason is read.
    socket.cork();
    socket.write(lines.map((line) => `${line}\r\n`).join(""));
    process.nextTick(() => socket.uncork());
  }

  #read(line: string): void {
    const message = ircLineParser(line);
    if (this.#batches.isReplayed(message)) return;
    if (message.command === "ERROR") this.close(`the server said: ${reasonIn(message)}`);
    if (message.command === "001") this.pacer.forgive();
    if (message.command === "004") this.learn({ version: message.params[2] ?? "" });
    try {
      this.#protocol.read(message, line);
      for (const listener of [...this.#listeners]) listener(message);
    } catch (error) {
      this.runtime.log.warn({ command: message.command, cause: causeOf(error) }, "Could not handle a line from IRC");
    }
  }
}
