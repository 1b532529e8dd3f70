import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));
const page = readFileSync(new URL("../docs/architecture.md", import.meta.url), "utf8");

const allowed = new Map(
  [...page.matchAll(/^\| `(\w+)` \|[^|\n]+\|([^|\n]*)\|$/gm)].map(([, folder = "", cell = ""]) => [folder, cell]),
);

const imports = readdirSync(SOURCE, { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".ts") && file.includes("/"))
  .flatMap((file) =>
    [...readFileSync(join(SOURCE, file), "utf8").matchAll(/(?:from|import)\s*\(?"(\.[^"]+)"/g)].map(
      ([, path = ""]) => ({
        file,
        target: relative(SOURCE, join(SOURCE, dirname(file), path)),
      }),
    ),
  );

const folderOf = (file: string) => file.split("/")[0] ?? "";

test("the docs have a row for each folder", () => {
  expect(imports.filter(({ file }) => !allowed.has(folderOf(file)))).toEqual([]);
});

test("each folder imports only what its row allows", () => {
  const isAllowed = ({ file, target }: (typeof imports)[number]) => {
    const cell = allowed.get(folderOf(file)) ?? "";
    return folderOf(file) === folderOf(target) || cell.includes("anything") || cell.includes(`\`${folderOf(target)}\``);
  };
  expect(imports.length).toBeGreaterThan(1000);
  expect(imports.filter((one) => !isAllowed(one))).toEqual([]);
});

test("only the command line reaches into a kind of server or chat", () => {
  const outsiders = imports.filter(({ file }) => !/^(cli|servers|chats)\//.test(file));
  expect(outsiders.filter(({ target }) => /^(servers|chats)\/.+\//.test(target))).toEqual([]);
});
