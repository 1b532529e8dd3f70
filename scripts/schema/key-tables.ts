// The descriptions in the JSON Schema are the rows of the key tables in docs/.
import { readdirSync, readFileSync } from "node:fs";

const DOCS = new URL("../../docs/", import.meta.url);
const TABLE = /^\| key \| type \| default \| meaning \|\n((?:\|.*\n)+)/gm;
const ROW = /^\| `(\w+)` \| (.+?) \| (.+?) \| (.+) \|$/gm;

interface KeyTable {
  readonly page: string;
  readonly descriptions: ReadonlyMap<string, string>;
}

export function readKeyTables(): KeyTable[] {
  const pages = readdirSync(DOCS).filter((name) => name.endsWith(".md"));
  return pages.sort().flatMap((page) => {
    const tables = readFileSync(new URL(page, DOCS), "utf8").matchAll(TABLE);
    return [...tables].map(([, rows = ""]) => ({ page, descriptions: descriptionsIn(rows, page) }));
  });
}

function descriptionsIn(rows: string, page: string): Map<string, string> {
  const descriptions = new Map<string, string>();
  for (const [, key = "", type, byDefault = "", meaning = ""] of rows.matchAll(ROW)) {
    const absent = byDefault.startsWith("required") ? `It is ${byDefault}` : `Default: ${byDefault}`;
    descriptions.set(key, withoutLinks(`${meaning.replace(/(?<!\.)$/, ".")}\nType: ${type}. ${absent}.`, page));
  }
  return descriptions;
}

function withoutLinks(markdown: string, page: string): string {
  return markdown.replaceAll(/\[([^\]]+)\]\(([\w-]+\.md)?(?:#[\w-]+)?\)/g, (_, text: string, target = page) =>
    text === target ? `docs/${target}` : `${text} (docs/${target})`,
  );
}

/**
 * Several tables have a `password`. The right one has the most keys in common with the key's section or, failing that,
 * is on the page named after the section's top-level key.
 */
export function describeKey(tables: readonly KeyTable[], path: readonly string[], section: readonly string[]): string {
  const key = path.at(-1) ?? "";
  const fit = ({ page, descriptions }: KeyTable): number =>
    section.filter((name) => descriptions.has(name)).length + (page === `${path[0]}.md` ? 0.5 : 0);
  const [best] = tables.filter(({ descriptions }) => descriptions.has(key)).sort((a, b) => fit(b) - fit(a));
  const description = best?.descriptions.get(key);
  if (description !== undefined) return description;
  throw new Error(`${path.join(".")} is in no table of docs/. Add a row under | key | type | default | meaning |.`);
}
