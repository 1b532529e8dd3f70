import { dirname, resolve } from "node:path";
import { foldKey, isMapping, keyIn } from "../config/structure.ts";
import { readTextFile } from "../config/text-file.ts";
import { parseYaml } from "../config/yaml-syntax.ts";
import { YamlTree } from "../config/yaml-tree.ts";
import { loadSettings, rootKeys } from "../settings.ts";
import { backUp } from "../store/backup.ts";
import { askedToStop, settingsContext } from "./process.ts";

export function backup(file: string, { config }: { readonly config: string }): void {
  // Where the short way fails, the long one says why.
  const database = databaseIn(config) ?? loadSettings(config, settingsContext).database;
  // With the signals caught, an interrupted copy is finished and leaves no scratch folder.
  void askedToStop();
  backUp(database, file);
  console.log(`Backed up ${database} to ${file}.`);
}

/** Reads that one key, so that a scheduled backup needs none of the bot's secrets. */
function databaseIn(config: string): string | undefined {
  const content = readTextFile(config);
  const source = "text" in content ? parseYaml(content.text) : undefined;
  if (source === undefined || source.faults.length > 0) return undefined;
  const { value, faults, isWhole } = new YamlTree(source, settingsContext.env);
  const isDatabase = (key: PropertyKey | undefined): boolean => foldKey(String(key)) === "database";
  if (!isWhole || !isMapping(value) || faults.some(({ path }) => path.length === 0 || isDatabase(path[0])))
    return undefined;

  const { database } = rootKeys({ ...settingsContext, directory: dirname(resolve(config)), serverNames: [] });
  return database.safeParse(keyIn(value, "database")).data;
}
