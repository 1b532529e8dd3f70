import { setImmediate as nextTurn } from "node:timers/promises";
import type { IrcMessage } from "irc-framework";
import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { RARELY } from "../holds.ts";
import type { ChannelList, WantedChannel } from "./channel-list.ts";
import type { Barrier, Connection } from "./connection.ts";
import { reasonIn } from "./formatting.ts";
import type { OwnNick } from "./own-nick.ts";
import { joinFix } from "./refusals.ts";
import type { Roster } from "./roster.ts";

const JOIN_TIMEOUT_MS = 30 * SECOND_MS;
const RETRY: BackOff = { firstMs: 2 * SECOND_MS, longestMs: 5 * MINUTE_MS };
const MOST_CHANNELS_PER_JOIN = 10;
const MOST_NAME_BYTES_PER_JOIN = 400;
/** Servers invent numerics for refusing a join, so any error about the channel counts, but those for PRIVMSG and PART. */
const REFUSAL = /^(?!404|442)[459]\d\d$/;
const FORWARD = "470";

type JoinOutcome =
  { readonly isIn: true } | { readonly isIn: false; readonly reason: string; readonly numeric?: string };

interface JoinFailure {
  readonly reason: string;
  readonly retries: number;
  readonly at: number;
}

interface Parts {
  readonly connection: Connection;
  readonly me: OwnNick;
  readonly roster: Roster;
  readonly channels: Pick<ChannelList, "all" | "find">;
  readonly onChange: () => void;
}

/** One JOIN for several channels costs no more than for one. A channel with a key goes alone. */
function grouped(channels: readonly WantedChannel[], targetLimits: unknown): WantedChannel[][] {
  const serverLimit = Number(/\bJOIN:(\d+)/.exec(String(targetLimits))?.[1] ?? MOST_CHANNELS_PER_JOIN);
  const canShare = (group: readonly WantedChannel[]): boolean =>
    group.length <= Math.min(serverLimit, MOST_CHANNELS_PER_JOIN) &&
    group.every(({ password }) => password === undefined) &&
    Buffer.byteLength(group.map(({ channel }) => channel).join()) <= MOST_NAME_BYTES_PER_JOIN;
  const groups: WantedChannel[][] = [];
  for (const channel of channels) {
    const group = groups.find((group) => canShare([...group, channel]));
    if (group === undefined) groups.push([channel]);
    else group.push(channel);
  }
  return groups;
}

/** Gets the bot into its channels on one connection, and back in when it is refused or put out. */
export class Joiner {
  readonly #parts: Parts;
  readonly #inside = new Set<string>();
  readonly #attempts = new Map<string, Promise<JoinOutcome>>();
  readonly #failures = new Map<string, JoinFailure>();
  /** Where the server last said that it was sending the bot instead. */
  #forwardedTo: string | undefined;
  #lastPart: Promise<unknown> = Promise.resolve();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** In the channel, and past any history that the server plays to newcomers. */
  isIn(address: string): boolean {
    return this.#inside.has(address);
  }

  /** Why the bot is not in a channel, if it has tried. */
  reasonOutOf(address: string): string | undefined {
    return this.isIn(address) ? undefined : this.#failures.get(address)?.reason;
  }

  start(): void {
    this.#parts.connection.listen((message) => this.#follow(message));
    this.#joinMissing(this.#parts.channels.all());
  }

  async join(channel: WantedChannel): Promise<JoinOutcome> {
    await this.#lastPart;
    await this.#attempts.get(channel.address);
    this.#joinMissing([channel]);
    return this.outcomeFor(channel);
  }

  /** Tries at once for every channel of the list that the bot is not in. */
  async catchUp(): Promise<void> {
    await this.#lastPart;
    this.#joinMissing(this.#parts.channels.all());
  }

  /** Call it straight after asking to join. */
  async outcomeFor({ address }: WantedChannel): Promise<JoinOutcome> {
    return this.#attempts.get(address) ?? { isIn: true };
  }

  leave({ address, channel }: WantedChannel): void {
    this.#failures.delete(address);
    this.#inside.delete(address);
    // The pause lets the answer to `leave` reach the channel first.
    this.#lastPart = Promise.all([this.#attempts.get(address), this.#lastPart, nextTurn()]).then(() => {
      this.#inside.delete(address);
      if (this.#parts.roster.has(channel)) void this.#send([`PART ${channel}`]);
    });
  }

  #send(lines: readonly string[]): Promise<boolean> {
    return this.#parts.connection.pacer.send({ lines, priority: "background", target: "own channels" });
  }

  #joinMissing(channels: readonly WantedChannel[]): void {
    const { connection } = this.#parts;
    const missing = channels.filter(({ address }) => !this.isIn(address) && !this.#attempts.has(address));
    for (const group of grouped(missing, connection.client.network.options.TARGMAX)) {
      const names = group.map(({ channel }) => channel).join();
      const key = group[0]?.password?.reveal();
      // History that has neither a time nor a batch is only known by coming before the answer to this barrier.
      const barrier = connection.pingBarrier();
      const sent = this.#send([key === undefined ? `JOIN ${names}` : `JOIN ${names} ${key}`, barrier.line]);
      for (const channel of group) this.#attempts.set(channel.address, this.#attempt(channel, sent, barrier));
    }
  }

  async #attempt({ address, channel }: WantedChannel, sent: Promise<boolean>, barrier: Barrier): Promise<JoinOutcome> {
    const { connection, roster, onChange } = this.#parts;
    let isPastHistory = false;
    const pick = (message: IrcMessage): JoinOutcome | undefined => {
      if (REFUSAL.test(message.command) && connection.isSame(message.params[1], channel) && !roster.has(channel)) {
        const reason = message.command === FORWARD ? `forwarded to ${message.params[2]}` : reasonIn(message);
        return { isIn: false, reason, numeric: message.command };
      }
      isPastHistory ||= barrier.isAnsweredBy(message);
      if (!isPastHistory || !roster.has(channel)) return undefined;
      this.#inside.add(address);
      connection.runtime.log.info({ channel }, "Joined a channel");
      onChange();
      return { isIn: true };
    };
    const answer = (await sent) ? await connection.watch(JOIN_TIMEOUT_MS, pick) : undefined;
    const outcome = answer ?? { isIn: false, reason: "the server did not answer" };
    this.#attempts.delete(address);
    if (!outcome.isIn) void this.#retry(address, outcome.reason, outcome.numeric);
    return outcome;
  }

  #follow(message: IrcMessage): void {
    const { me, channels } = this.#parts;
    const { command, nick, params } = message;
    const [first = "", second = ""] = params;
    if (command === "KICK" && me.is(second)) this.#putOut(first, `kicked by ${nick}: ${reasonIn(message)}`);
    else if (command === "PART" && me.is(nick)) this.#putOut(first, `removed: ${reasonIn(message)}`);
    else if (command === "INVITE" && me.is(first)) this.#joinIfWanted(second);
    else if (command === "900") this.#joinMissing(channels.all());
    else if (command === FORWARD) this.#forwardedTo = params[2];
    else if (command === "JOIN" && me.is(nick)) this.#leaveIfForwarded(first);
  }

  #leaveIfForwarded(name: string): void {
    const { connection, channels } = this.#parts;
    if (!connection.isSame(this.#forwardedTo, name)) return;
    this.#forwardedTo = undefined;
    if (!channels.all().some(({ channel }) => connection.isSame(channel, name))) void this.#send([`PART ${name}`]);
  }

  #joinIfWanted(name: string): void {
    const channel = this.#parts.channels.find(name);
    if (channel !== undefined) this.#joinMissing([channel]);
  }

  #putOut(name: string, reason: string): void {
    const address = [...this.#inside].find((address) => this.#parts.connection.isSame(address, name));
    if (address === undefined) return;
    this.#inside.delete(address);
    void this.#retry(address, reason);
  }

  async #retry(address: string, reason: string, numeric?: string): Promise<void> {
    const { clock, log, signal } = this.#parts.connection.runtime;
    if (signal.aborted || this.#parts.channels.find(address) === undefined) return;
    const last = this.#failures.get(address);
    const isRecent = last !== undefined && clock.now() - last.at < 2 * RETRY.longestMs;
    if (!isRecent || last.reason !== reason)
      log.warn({ channel: address, reason, fix: joinFix(numeric) }, "Kept out of a channel; will retry");
    const failure = { reason, retries: isRecent ? last.retries + 1 : 0, at: clock.now() };
    this.#failures.set(address, failure);
    // Each attempt that is forwarded shows as a join and a part in the other channel.
    await clock.sleep(backOffMs(numeric === FORWARD ? RARELY : RETRY, failure.retries), signal);
    if (this.#failures.get(address) === failure) this.#joinIfWanted(address);
  }
}
