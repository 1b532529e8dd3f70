import { z } from "zod";
import { webLink } from "../../net/addresses.ts";
import type { HttpAnswer } from "../../net/http-client.ts";
import { parseJson } from "../../runtime/json.ts";
import type { About } from "../build-server.ts";
import { isPage, readFailure } from "./answers.ts";
import { Api, collection } from "./api.ts";
import type { Session } from "./session.ts";

const siteConfig = z.object({ buildbotURL: z.string(), versions: z.array(z.array(z.unknown())) });
const MASTERS = collection("masters", z.unknown());

/** What the master says of itself: its version and its public address. */
export class Site {
  readonly #session: Session;
  #known: About | undefined;
  #reading: Promise<About> | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Where people see the master, as far as that is known yet. */
  get publicUrl(): string {
    const { publicUrl, url } = this.#session.options;
    return this.#known?.publicUrl ?? webAddress(publicUrl) ?? url;
  }

  /** Asks only the first time. */
  async known(): Promise<About> {
    return this.#known ?? this.read();
  }

  read(): Promise<About> {
    this.#reading ??= this.#ask().finally(() => {
      this.#reading = undefined;
    });
    return this.#reading;
  }

  async #ask(): Promise<About> {
    const session = this.#session;
    const answer = await session.read("config", "urgent");
    const config = answer.status === 200 ? parseJson(answer.text, siteConfig) : undefined;
    if (config === undefined) {
      if (!isNotServed(answer)) throw readFailure(answer, session);
      // Some proxies pass on only the API. If that does not answer either, the master is away.
      await new Api(session, "urgent").list(MASTERS, "masters", { limit: 1 });
    }
    const version = config?.versions.find(([name]) => name === "Buildbot")?.[1];
    this.#known = {
      product: "Buildbot",
      homePage: "https://buildbot.net/",
      version: typeof version === "string" ? version.slice(0, 40) : (this.#known?.version ?? "unknown"),
      publicUrl: webAddress(session.options.publicUrl) ?? webAddress(config?.buildbotURL) ?? this.publicUrl,
    };
    return this.#known;
  }
}

function isNotServed(answer: HttpAnswer): boolean {
  return answer.status === 200 ? isPage(answer) : answer.status < 500 && answer.status !== 429;
}

/** With a trailing slash, and without credentials, which would end up in every link. */
function webAddress(text: string | undefined): string | undefined {
  const url = webLink(text);
  return url && url.origin + url.pathname.replace(/\/?$/, "/");
}
