import { BlockList, isIP } from "node:net";
import type { z } from "zod";
import { Secret } from "../runtime/secret.ts";
import type { Environment, SchemaContext } from "./context.ts";
import { flag, flagIn } from "./fields.ts";
import { secret } from "./file-fields.ts";
import { byShape, convert } from "./structure.ts";

const LOOPBACK = ["localhost", "127.0.0.0/8", "::1"];

/** The URL of a proxy, or false for none. */
export function proxy(context: SchemaContext): z.ZodType<Secret | false> {
  const url = convert(
    secret(context),
    (typed, refuse) => proxyUrl(typed.reveal()) ?? refuse("is not an HTTP proxy. Write http://host:port, or false."),
  );
  const none = convert(flag, (): false => false);
  return byShape<Secret | false>((input) => (flagIn(input) === false ? none : url));
}

/** The proxy that the usual variables name for this URL. Loopback never has one. */
export function proxyFromEnvironment(
  target: URL,
  env: Environment,
  refuse: (problem: string) => undefined,
): Secret | undefined {
  const isSecure = target.protocol === "https:";
  const names = isSecure ? ["https_proxy", "HTTPS_PROXY"] : ["http_proxy", "HTTP_PROXY"];
  const name = names.find((candidate) => env[candidate]);
  if (name === undefined) return undefined;
  const host = target.hostname.replace(/^\[(.*)\]$/, "$1");
  const port = target.port || (isSecure ? "443" : "80");
  const exceptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  if ([...LOOPBACK, ...exceptions].some((exception) => covers(exception, host, port))) return undefined;
  const problem = `would go through ${name}, which is not an HTTP proxy. Fix the variable, or list the host in NO_PROXY.`;
  return proxyUrl(env[name] ?? "") ?? refuse(problem);
}

function proxyUrl(typed: string): Secret | undefined {
  const url = typed.includes("://") ? typed : `http://${typed}`;
  return /^https?:/i.test(url) && URL.canParse(url) && flagIn(typed) === undefined ? new Secret(url) : undefined;
}

/** An exception is `*`, a domain with its subdomains, an address or a CIDR range, with or without a port. */
function covers(exception: string, host: string, port: string): boolean {
  if (exception === "*") return true;
  const [, bracketed, plain, onlyPort = port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(exception) ?? [];
  const name = (bracketed ?? plain ?? exception).replace(/^\*?\./, "");
  if (name === "" || onlyPort !== port) return false;
  return isIP(host) === 0 ? host === name || host.endsWith(`.${name}`) : isInRange(host, name);
}

function isInRange(address: string, range: string): boolean {
  const [family, bits] = isIP(address) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, network = "", prefix = bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(prefix) > bits) return false;
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(prefix), family);
  return subnet.check(address, family);
}
