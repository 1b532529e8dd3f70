import { isIP } from "node:net";
import type { z } from "zod";
import type { SchemaContext } from "../config/context.ts";
import { flag, text, wholeNumber } from "../config/fields.ts";
import { secret } from "../config/file-fields.ts";
import { convert, type KeysOf, section } from "../config/structure.ts";
import { isLoopback } from "../net/addresses.ts";
import type { Secret } from "../runtime/secret.ts";

const SHORTEST_TOKEN = 16;

export interface HttpOptions {
  readonly port: number;
  readonly host: string;
  /** With one, everything but the two probes asks for it. */
  readonly token: Secret | undefined;
  /** Open to anybody who can reach it, under any name. */
  readonly public: boolean;
  /** Where people see the page, with a trailing slash. */
  readonly publicUrl: string | undefined;
}

const host = convert(text, (typed, refuse) => {
  const bare = typed.replace(/^\[(.*)\]$/, "$1").toLowerCase();
  if (isIP(bare) !== 0 || /^[a-z\d][a-z\d.-]*$/.test(bare)) return bare;
  return refuse("is not a host. Write an address of this machine, such as 127.0.0.1 or 0.0.0.0, with no port.");
});

const publicUrl = convert(text, (typed, refuse) => {
  const url = /^https?:\/\//i.test(typed) ? URL.parse(typed) : null;
  if (url === null) return refuse("is not a web address. Start it with https:// or http://.");
  if (url.username || url.password || url.search || url.hash) {
    return refuse("holds a login, a ? or a #, which every link would show. End it after the path.");
  }
  return url.origin + url.pathname.replace(/\/?$/, "/");
});

function tokenProblem(value: string): string | undefined {
  if (value.length >= SHORTEST_TOKEN && /^[!-~]+$/.test(value)) return undefined;
  return `must be ${SHORTEST_TOKEN} or more ASCII characters, with no space. Make one with "openssl rand -hex 16".`;
}

export function httpKeys(context: SchemaContext): KeysOf<HttpOptions> {
  return {
    port: wholeNumber(1, 65_535),
    host: host.default("127.0.0.1"),
    token: secret(context, tokenProblem).optional(),
    public: flag.default(false),
    publicUrl: publicUrl.optional(),
  };
}

export function httpSection(context: SchemaContext): z.ZodType<HttpOptions> {
  return convert(section(httpKeys(context)), (options, refuse) => {
    if (options.token && options.public) return refuse("opens what token closes. Keep one of them.", ["public"]);
    if (options.token || options.public || isLoopback(options.host)) return options;
    return refuse("is not loopback. Set token, or public: true to let anybody read the page.", ["host"]);
  });
}
