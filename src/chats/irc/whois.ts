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
interface Tenure {
  question?: Promise<Answer | undefined>;
}

/** Finds out who a speaker is logged in as, on a server that does not tag messages with it. */
export class Whois {
  readonly #connection: Connection;
  readonly #tenures = new Map<string, Tenure>();

  constructor(connection: Connection) {
    this.#connection = connection;
    connection.listen(({ command, nick, params }) => {
      if (command === "NICK" || command === "QUIT") this.#tenures.delete(connection.fold(nick));
      if (command === "NICK") this.#tenures.delete(connection.fold(params[0] ?? ""));
    });
  }

  /** Call as the message arrives. The look-up that it returns fails if the nick has changed hands since. */
  lookUpFor({ nick, ident, hostname }: IrcMessage): () => Promise<Login> {
    const key = this.#connection.fold(nick);
    const tenure = this.#tenures.get(key) ?? {};
    this.#tenures.delete(key);
    this.#tenures.set(key, tenure);
    const [oldest = ""] = this.#tenures.keys();
    if (this.#tenures.size > MOST_NICKS_FOLLOWED) this.#tenures.delete(oldest);

    return async () => {
      tenure.question ??= this.#ask(nick).finally(() => {
        tenure.question = undefined;
      });
      const answer = await tenure.question;
      const isSamePerson = this.#tenures.get(key) === tenure && answer?.userAtHost === `${ident}@${hostname}`;
      return isSamePerson ? { account: answer.account } : "unknown";
    };
  }

  async #ask(nick: string): Promise<Answer | undefined> {
    const connection = this.#connection;
    if (!(await connection.pacer.send({ lines: [`WHOIS ${nick}`], lane: "reply", target: "who is" }))) return undefined;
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
