import type { IrcMessage } from "irc-framework";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Connection } from "./connection.ts";

const WHOIS_TIMEOUT_MS = 10 * SECOND_MS;
const MOST_NICKS_FOLLOWED = 1000;

/** "unknown" when the server did not say, or spoke of somebody else. */
export type Login = { readonly account: string | undefined } | "unknown";

interface Answer {
  userAtHost?: string;
  account?: string;
}

/** One person's unbroken hold on a nick. */
interface NickUse {
  question?: Promise<Answer | undefined>;
}

/** Finds out who a speaker is logged in as, on a server that does not tag messages with it. */
export class Whois {
  readonly #connection: Connection;
  readonly #uses = new Map<string, NickUse>();

  constructor(connection: Connection) {
    this.#connection = connection;
    connection.listen(({ command, nick, params }) => {
      if (command === "NICK" || command === "QUIT") this.#uses.delete(connection.fold(nick));
      if (command === "NICK") this.#uses.delete(connection.fold(params[0] ?? ""));
    });
  }

  /** Call as the message arrives. The look-up that it returns fails if the nick has changed hands since. */
  lookUpFor({ nick, ident, hostname }: IrcMessage): () => Promise<Login> {
    const key = this.#connection.fold(nick);
    const use = this.#uses.get(key) ?? {};
    this.#uses.delete(key);
    this.#uses.set(key, use);
    const [oldest = ""] = this.#uses.keys();
    if (this.#uses.size > MOST_NICKS_FOLLOWED) this.#uses.delete(oldest);

    return async () => {
      use.question ??= this.#ask(nick).finally(() => {
        use.question = undefined;
      });
      const answer = await use.question;
      const isSamePerson = this.#uses.get(key) === use && answer?.userAtHost === `${ident}@${hostname}`;
      return isSamePerson ? { account: answer.account } : "unknown";
    };
  }

  async #ask(nick: string): Promise<Answer | undefined> {
    const connection = this.#connection;
    if (!(await connection.pacer.send({ lines: [`WHOIS ${nick}`], priority: "reply", target: "who is" })))
      return undefined;
    const answer: Answer = {};
    return connection.watch(WHOIS_TIMEOUT_MS, ({ command, params: [, subject, first, second] }) => {
      if (!connection.isSame(subject, nick)) return undefined;
      if (command === "311") answer.userAtHost = `${first}@${second}`;
      if (command === "330") answer.account = first;
      // Older services have no accounts, and only say that somebody has identified for their nick.
      if (command === "307") answer.account ??= nick;
      return command === "318" || command === "401" ? answer : undefined;
    });
  }
}
