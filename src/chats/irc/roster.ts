import type { IrcMessage, ModeEvent } from "irc-framework";
import type { Connection } from "./connection.ts";
import { serverTimeOf } from "./history.ts";
import type { OwnNick } from "./own-nick.ts";

const MOST_CHANNELS = 2000;
const MOST_MEMBERS = 20_000;

interface Room {
  /** By the server's clock. */
  readonly joinedAt: number | undefined;
  /** Each member's modes, such as "ov". */
  readonly members: Map<string, string>;
}

/** The channels that the server has the bot in, and who is there with what rank. */
export class Roster {
  readonly #connection: Connection;
  readonly #me: OwnNick;
  readonly #rooms = new Map<string, Room>();

  constructor(connection: Connection, me: OwnNick) {
    this.#connection = connection;
    this.#me = me;
    connection.listen((message) => this.#follow(message));
    connection.client.on("mode", (event) => this.#changeModes(event));
  }

  has(channel: string): boolean {
    return this.#room(channel) !== undefined;
  }

  joinedAt(channel: string): number | undefined {
    return this.#room(channel)?.joinedAt;
  }

  isPresent(channel: string, nick: string): boolean {
    return this.#modesOf(channel, nick) !== undefined;
  }

  headcount(channel: string): number {
    return this.#room(channel)?.members.size ?? 0;
  }

  /** Whether the nick has voice or a higher rank in the channel. */
  hasRank(channel: string, nick: string): boolean {
    const modes = this.#modesOf(channel, nick) ?? "";
    return this.#connection.client.network.options.PREFIX.some(({ mode }) => modes.includes(mode));
  }

  /** Operator or higher. */
  isOperator(channel: string, nick: string): boolean {
    const ranks = this.#connection.client.network.options.PREFIX.map(({ mode }) => mode);
    const modes = this.#modesOf(channel, nick) ?? "";
    return ranks.slice(0, ranks.indexOf("o") + 1).some((rank) => modes.includes(rank));
  }

  #room(channel: string): Room | undefined {
    return this.#rooms.get(this.#connection.fold(channel));
  }

  #modesOf(channel: string, nick: string): string | undefined {
    return this.#room(channel)?.members.get(this.#connection.fold(nick));
  }

  #follow(message: IrcMessage): void {
    const { command, nick, params } = message;
    const [first = "", second = ""] = params;
    if (command === "JOIN") this.#join(first, message);
    else if (command === "PART") this.#part(first, nick);
    else if (command === "KICK") this.#part(first, second);
    else if (command === "QUIT") this.#rename(nick, undefined);
    else if (command === "NICK") this.#rename(nick, first);
    else if (command === "353") this.#addNames(params.at(-2) ?? "", params.at(-1) ?? "");
  }

  #join(channel: string, message: IrcMessage): void {
    if (this.#me.is(message.nick) && this.#rooms.size < MOST_CHANNELS) {
      this.#rooms.set(this.#connection.fold(channel), { joinedAt: serverTimeOf(message), members: new Map() });
    }
    this.#add(channel, message.nick, "");
  }

  #add(channel: string, nick: string, modes: string): void {
    const members = this.#room(channel)?.members;
    if (members !== undefined && members.size < MOST_MEMBERS) members.set(this.#connection.fold(nick), modes);
  }

  #addNames(channel: string, names: string): void {
    const ranks = this.#connection.client.network.options.PREFIX;
    const symbols = ranks.map(({ symbol }) => symbol);
    for (const name of names.split(" ").filter(Boolean)) {
      const start = name.split("").findIndex((character) => !symbols.includes(character));
      const held = ranks.filter(({ symbol }) => name.slice(0, start).includes(symbol));
      this.#add(channel, name.slice(start).replace(/!.*/, ""), held.map(({ mode }) => mode).join(""));
    }
  }

  #part(channel: string, nick: string): void {
    if (this.#me.is(nick)) this.#rooms.delete(this.#connection.fold(channel));
    else this.#room(channel)?.members.delete(this.#connection.fold(nick));
  }

  #rename(from: string, to: string | undefined): void {
    const { fold } = this.#connection;
    const old = fold(from);
    for (const { members } of this.#rooms.values()) {
      const modes = members.get(old);
      members.delete(old);
      if (modes !== undefined && to !== undefined) members.set(fold(to), modes);
    }
  }

  #changeModes({ target, modes }: ModeEvent): void {
    for (const { mode, param } of modes) {
      const held = param ? this.#modesOf(target, param) : undefined;
      if (!param || held === undefined) continue;
      const letter = mode.slice(1);
      const changed = held.replace(letter, "") + (mode.startsWith("+") ? letter : "");
      this.#room(target)?.members.set(this.#connection.fold(param), changed);
    }
  }
}
