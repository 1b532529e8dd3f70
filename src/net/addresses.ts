import { isIP } from "node:net";

const LONGEST_LINK = 2000;

/** Takes a host as a URL or a config has it. Any other name may resolve to anything. */
export function isLoopback(host: string): boolean {
  return isIP(host) === 4 ? host.startsWith("127.") : ["localhost", "::1", "[::1]"].includes(host.toLowerCase());
}

/** An absolute http(s) address with no login in it, if the text is one or leads to one from the base. */
export function webLink(text: string | undefined, base?: string): URL | undefined {
  const url = text?.trim() ? URL.parse(text, base) : null;
  if (url === null || !["http:", "https:"].includes(url.protocol)) return undefined;
  url.username = "";
  url.password = "";
  return url.href.length <= LONGEST_LINK ? url : undefined;
}
