const MAX_LINK_CHARACTERS = 2000;

/** An absolute http(s) address with no login in it, if the text is one or leads to one from the base. */
export function webLink(text: string, base?: string): URL | undefined {
  const url = text.trim() === "" ? null : URL.parse(text, base);
  if (url === null || !["http:", "https:"].includes(url.protocol)) return undefined;
  url.username = "";
  url.password = "";
  return url.href.length <= MAX_LINK_CHARACTERS ? url : undefined;
}
