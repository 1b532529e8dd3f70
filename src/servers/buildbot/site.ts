import { z } from "zod";
import type { Clock } from "../../runtime/clock.ts";
import type { About } from "../build-server.ts";
import { isPage, parseJson, readFailure } from "./answers.ts";
import { type Api, collection } from "./api.ts";
import type { BuildbotOptions } from "./options.ts";
import type { Session } from "./session.ts";
import type { Answer } from "./transport.ts";

const siteConfig = z.object({ buildbotURL: z.string(), versions: z.array(z.array(z.unknown())) });
const MASTERS = collection("masters", z.unknown());

interface SiteParts {
  readonly session: Session;
  readonly api: Api;
  readonly options: BuildbotOptions;
  readonly clock: Clock;
}

/** What the master says of itself: its version and its public address. */
export class Site {
  readonly #parts: SiteParts;
  #known: About | undefined;
  #reading: Promise<About> | undefined;

  constructor(parts: SiteParts) {
    this.#parts = parts;
  }

  /** The best that is known now. */
  get publicUrl(): string {
    const { publicUrl, url } = this.#parts.options;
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
    const { session, api, options, clock } = this.#parts;
    const answer = await session.read("config", "urgent");
    const config = answer.status === 200 ? parseJson(answer.text, siteConfig) : undefined;
    if (config === undefined) {
      if (!isNotServed(answer)) throw readFailure(answer, options, clock.now());
      // Some proxies pass on only the API. If that does not answer either, the master is away.
      await api.list(MASTERS, "masters", { limit: 1 });
    }
    const version = config?.versions.find(([name]) => name === "Buildbot")?.[1];
    this.#known = {
      product: "Buildbot",
      homePage: "https://buildbot.net/",
      version: typeof version === "string" ? version.slice(0, 40) : (this.#known?.version ?? "unknown"),
      publicUrl: webAddress(options.publicUrl) ?? webAddress(config?.buildbotURL) ?? this.publicUrl,
    };
    return this.#known;
  }
}

function isNotServed(answer: Answer): boolean {
  return answer.status === 200 ? isPage(answer) : answer.status < 500 && answer.status !== 429;
}

/** With a trailing slash, and without credentials, which would end up in every link. */
function webAddress(text: string | undefined): string | undefined {
  const url = URL.parse(text ?? "");
  if (url === null || !["http:", "https:"].includes(url.protocol)) return undefined;
  return url.origin + url.pathname.replace(/\/?$/, "/");
}
