import type { IrcMessage, ModeEvent } from "irc-framework";
import type { Connection } from "./connection.ts";
import type { OwnNick } from "./own-nick.ts";
import type { Roster } from "./roster.ts";
import { modeLetters, readModes, readRules, silenceIn } from "./silence.ts";

const LONGEST_LIST = 1000;

/** A channel's rules as they stand at the last message that was read. */
interface Watched {
  /** Undefined until they are first needed. */
  modes?: string;
  hasLists: boolean;
  /** Only those that were set since the bot came. An older ban cannot cover it, or it would not have got in. */
  bans: readonly string[];
  quiets: readonly string[];
  exceptions: readonly string[] | undefined;
  doubt?: string;
}

function changed(list: readonly string[], isAdded: boolean, entry: string): string[] {
  return [...list.filter((one) => one !== entry), ...(isAdded ? [entry] : [])].slice(-LONGEST_LIST);
}

/**
 * Knows the channels in which a line would be accepted and yet not be read. Under +z, Solanum and OFTC show a silenced
 * speaker's lines only to operators, with no error; and most servers drop a refused notice without a word.
 */
export class Audibility {
  readonly #connection: Connection;
  readonly #me: OwnNick;
  readonly #roster: Roster;
  readonly #channels = new Map<string, Watched>();
  readonly #waiters = new Map<string, { changed: Promise<void>; wake(): void }>();

  constructor(connection: Connection, me: OwnNick, roster: Roster) {
    this.#connection = connection;
    this.#me = me;
    this.#roster = roster;
    connection.listen((message) => this.#follow(message));
    connection.client.on("mode", (event) => this.#changeModes(event));
    void connection.closed.then(() => this.recheck());
  }

  /** False where the server would report whatever keeps a line from being read. */
  get isNeeded(): boolean {
    const { lists, flags } = modeLetters(this.#connection);
    // On servers without a list of quiets, +z only means that the channel wants TLS.
    return this.#dropsNotices || (lists.includes("q") && flags.includes("z"));
  }

  /** Whether `obstacleIn` needs more than is known. */
  lacksRulesOf(channel: string): boolean {
    const watched = this.#channels.get(this.#connection.fold(channel));
    return watched !== undefined && (watched.modes === undefined || (!watched.hasLists && this.#mayHideLines(watched)));
  }

  /** Asks the server what `obstacleIn` needs. */
  async learn(channel: string): Promise<void> {
    const connection = this.#connection;
    const watched = this.#channels.get(connection.fold(channel));
    if (watched === undefined) return;
    if (watched.modes === undefined) {
      // The answer is taken as it is read, so that no later change is overwritten.
      await readModes(connection, channel);
      watched.modes ??= "";
    }
    if (watched.hasLists || !this.#mayHideLines(watched)) return;
    await this.#me.learnAccount();
    const { quiets, exceptions } = await readRules(connection, channel, watched.modes);
    Object.assign(watched, { quiets, exceptions, hasLists: true });
  }

  /** Why people would not see a line in the channel, with the fix. Undefined if they would, or the server would say so. */
  obstacleIn(channel: string): string | undefined {
    const connection = this.#connection;
    const watched = this.#channels.get(connection.fold(channel));
    if (watched === undefined || !this.#mayHideLines(watched)) return undefined;
    const { modes = "" } = watched;
    if (this.#dropsNotices && modes.includes("T")) return "It blocks notices (+T). Turn `noticeOnChannel` off.";
    if (this.#roster.hasRank(channel, this.#me.nick)) return undefined;
    const silence = silenceIn({ ...watched, modes }, this.#me.identityAs(this.#me.nick));
    if (silence === undefined) return undefined;
    const words = `${silence.finding} ${silence.fix}`;
    if (silence.certainty !== "unknown") return words;
    if (watched.doubt !== words) connection.runtime.log.warn({ channel, cause: words }, "News may not be seen");
    watched.doubt = words;
    return undefined;
  }

  /** Resolves when the bot may be allowed to speak in the channel after all, or the connection has closed. */
  nextChangeIn(channel: string): Promise<void> {
    if (this.#connection.isClosed) return Promise.resolve();
    const key = this.#connection.fold(channel);
    let wake = (): void => {};
    const waiter = this.#waiters.get(key) ?? {
      changed: new Promise<void>((resolve) => (wake = resolve)),
      wake: () => wake(),
    };
    this.#waiters.set(key, waiter);
    return waiter.changed;
  }

  /** Call it when who the bot is has changed. */
  recheck(): void {
    for (const key of [...this.#waiters.keys()]) this.#wake(key);
  }

  get #dropsNotices(): boolean {
    return this.#connection.options.noticeOnChannel;
  }

  #mayHideLines({ modes = "" }: Watched): boolean {
    return this.#dropsNotices || (this.isNeeded && modes.includes("z"));
  }

  #wake(key: string): void {
    this.#waiters.get(key)?.wake();
    this.#waiters.delete(key);
  }

  #follow({ command, nick, params: [first = "", second = "", third = ""] }: IrcMessage): void {
    const key = this.#connection.fold(first);
    if (command === "JOIN" && this.#me.is(nick) && this.#roster.has(first)) {
      this.#channels.set(key, { hasLists: false, bans: [], quiets: [], exceptions: undefined });
      this.#wake(key);
    } else if ((command === "PART" || command === "KICK") && !this.#roster.has(first)) this.#channels.delete(key);
    else if (command === "324")
      Object.assign(this.#channels.get(this.#connection.fold(second)) ?? {}, { modes: third });
    else if (command === "900" || (command === "NICK" && this.#me.is(first))) this.recheck();
  }

  #apply(watched: Watched, isAdded: boolean, letter: string, entry: string | undefined): void {
    if (entry === undefined) watched.modes &&= watched.modes.replace(letter, "") + (isAdded ? letter : "");
    else if (letter === "e") watched.exceptions &&= changed(watched.exceptions, isAdded, entry);
    else if (letter === "q") watched.quiets = changed(watched.quiets, isAdded, entry);
    else if (letter === "b") watched.bans = changed(watched.bans, isAdded, entry);
    // A ban that only silences is kept with the quiets.
    if (letter === "b" && entry !== undefined && !isAdded) watched.quiets = changed(watched.quiets, false, entry);
  }

  #changeModes({ target, modes }: ModeEvent): void {
    const key = this.#connection.fold(target);
    const watched = this.#channels.get(key);
    if (watched === undefined) return;
    const ranks = this.#connection.client.network.options.PREFIX.map(({ mode }) => mode);
    for (const { mode, param } of modes) {
      const [isAdded, letter] = [mode.startsWith("+"), mode.slice(1)];
      const isRank = ranks.includes(letter);
      if (!isRank) this.#apply(watched, isAdded, letter, param ?? undefined);
      if (!isRank || this.#me.is(param ?? undefined)) this.#wake(key);
    }
  }
}
