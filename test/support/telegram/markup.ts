// Reads Telegram's HTML as the Bot API describes it. Shares no code with src.

const TAGS = ["b", "i", "u", "s", "a", "code", "pre"];
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"' };
const unescaped = (text: string) => text.replace(/&(amp|lt|gt|quot);/g, (_, name) => ENTITIES[name] ?? "");

export class Refusal extends Error {
  constructor(
    readonly status: number,
    description: string,
    readonly parameters?: object,
  ) {
    super(description);
  }
}

export const badRequest = (why: string) => new Refusal(400, `Bad Request: ${why}`);

export function parseHtml(markup: string) {
  const open: string[] = [];
  const hrefs: string[] = [];
  let [text, outsideCode, entities] = ["", "", 0];
  if (/\p{Cs}/u.test(markup)) throw badRequest("text must be encoded in UTF-8");
  for (const [piece, slash, tag = "", href] of markup.matchAll(/<(\/?)(\w+)(?: href="([^"<>]*)")?>|[^<]+|</g)) {
    if (!piece.startsWith("<")) {
      text += unescaped(piece);
      outsideCode += open.includes("code") ? " " : unescaped(piece);
    } else if (!TAGS.includes(tag) || (slash && open.pop() !== tag) || (!slash && tag === "code" && open.length > 0)) {
      throw badRequest(`can't parse entities: Unexpected tag "${tag}"`);
    } else if (!slash) {
      open.push(tag);
      if (++entities <= 100 && href) hrefs.push(unescaped(href));
    }
  }
  if (open.length > 0) throw badRequest("can't parse entities: Can't find end tag");
  if (text.trim() === "") throw badRequest("message text is empty");
  if (text.length > 4096) throw badRequest("message is too long");
  // Telegram finds these in any text that is not code.
  const named = outsideCode.match(/(?<!\w)@\w{3,32}/g) ?? [];
  return {
    text,
    links: hrefs.filter((href) => !href.startsWith("tg:")),
    alerted: [...new Set([...hrefs.flatMap((href) => /^tg:\/\/user\?id=(\d+)$/.exec(href)?.[1] ?? []), ...named])],
    commands: outsideCode.match(/(?<![\w/<>])\/\w{1,64}(?![\w/<>])/g) ?? [],
  };
}
