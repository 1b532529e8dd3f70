import { randomUUID } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { type Reply, textReply } from "./http.ts";

interface Account {
  readonly username: string;
  readonly password: string;
}

const COOKIE = "TWISTED_SESSION";

/** A password login for one account. */
export class Login {
  readonly #account: Account;
  #session = randomUUID();

  constructor(account: Account) {
    this.#account = account;
  }

  /** Buildbot sets the cookie twice, and only the second is logged in. */
  logIn(headers: IncomingHttpHeaders, publicUrl: string): Reply {
    const { username, password } = this.#account;
    if (headers.authorization !== `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`) {
      return textReply(401, "Unauthorized", { "www-authenticate": 'basic realm="buildbot"' });
    }
    const cookies = ["anonymous", this.#session].map((session) => `${COOKIE}=${session}; Path=/`);
    return textReply(302, "", { location: publicUrl, "set-cookie": cookies });
  }

  userOf(headers: IncomingHttpHeaders): string | undefined {
    const first = headers.cookie?.split(/;\s*/).find((cookie) => cookie.startsWith(`${COOKIE}=`));
    return first === `${COOKIE}=${this.#session}` ? this.#account.username : undefined;
  }

  expireSessions(): void {
    this.#session = randomUUID();
  }
}
