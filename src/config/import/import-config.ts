import type { z } from "zod";
import { flattened } from "../../model/message.ts";
import { ConfigError } from "../config-error.ts";
import { readTextFile } from "../text-file.ts";
import { MARK, marked, type Section, sectionLines } from "./draft.ts";
import { IRC_REPORTER } from "./irc-reporter.ts";
import { type MasterFile, type Reporter, readMasterFile } from "./master-file.ts";
import { entryOf } from "./reporter.ts";
import { TELEGRAM_REPORTER } from "./telegram-reporter.ts";
import { Translator, variablesIn } from "./translator.ts";

const MOST_REPORTERS = 100;
const URL_STAND_IN = "https://fill-this-in.invalid/";
const KINDS = { irc: IRC_REPORTER, telegram: TELEGRAM_REPORTER };
const OTHER_FILES = "If it is in another file, name that one too.";

/** The schemas of the sections that are written. */
interface Schemas {
  readonly servers: z.ZodType;
  readonly irc: z.ZodType;
  readonly telegram: z.ZodType;
}

interface Imported {
  readonly yaml: string;
  /** What somebody has to look at. Each is a comment in the YAML too. */
  readonly marks: readonly string[];
  /** The environment variables that the config needs. */
  readonly variables: readonly string[];
}

type Source = MasterFile & { readonly file: string };

/** The config that stands for a master's IRC and Telegram reporters. Each file is read by itself. */
export function importConfig(files: readonly string[], schemas: Schemas): Imported {
  const sources = [...new Set(files)].map(read);
  const count = sources.flatMap(({ reporters }) => reporters).length;
  const named = files.join(", ");
  if (count === 0 && sources.every(({ url }) => url === undefined)) {
    throw new ConfigError([
      `${named}: has no reporters.IRC(...) and no buildbotURL, nor a TelegramBot(...). Name the file that has them.`,
    ]);
  }
  if (count > MOST_REPORTERS) throw new ConfigError([`${named}: has over ${MOST_REPORTERS} reporters. Split it up.`]);

  const server = serverOf(sources, schemas.servers);
  const entriesIn = (section: Reporter["section"]): Section[] =>
    withOwnNames(
      sources.flatMap(({ file, reporters }) =>
        reporters
          .filter((one) => one.section === section)
          .map((one) => entryOf(one, KINDS[section], file, schemas[section])),
      ),
    );
  const [networks, bots] = [entriesIn("irc"), entriesIn("telegram")];
  const general = [
    ...sources.flatMap(({ file, firstErrorLine: line }) =>
      line === undefined ? [] : [`${file}:${line}: the parser stumbles here, so something may have been missed.`],
    ),
    ...(count === 0 ? [`${named}: no reporters.IRC(...) was found, nor a TelegramBot(...). ${OTHER_FILES}`] : []),
  ].map(flattened);
  const sections = [server, ...networks, ...bots];
  const marks = [...general, ...sections.flatMap((one) => [one, ...one.settings]).flatMap((part) => part.marks)];
  const variables = [
    ...new Set(sections.flatMap(({ settings }) => settings).flatMap(({ value }) => variablesIn(value))),
  ];
  const lines = [
    ...(marks.length > 0 ? [`# NOT READY TO USE. Lines marked ${MARK}: ${marks.length}.`] : []),
    ...(variables.length > 0 ? [`# Needs in its environment: ${variables.join(", ")}.`] : []),
    ...marked(general),
    ...sectionLines("servers", [server]),
    ...sectionLines("irc", networks),
    ...sectionLines("telegram", bots),
  ];
  return { yaml: lines.join("\n"), marks, variables };
}

function read(file: string): Source {
  const content = readTextFile(file);
  if ("problem" in content) throw new ConfigError([`${file}: The file ${content.problem}`]);
  return { file, ...readMasterFile(content.text) };
}

function serverOf(sources: readonly Source[], schema: z.ZodType): Section {
  const { file = "", url } = sources.findLast((source) => source.url) ?? sources[0] ?? {};
  const translator = new Translator({ file, offset: 0 }, schema, { url: URL_STAND_IN });
  const plain = url && translator.scalar("url", { ...url, storedIn: undefined });
  if (!url || url.kind === "constant")
    translator.mark(undefined, `buildbotURL was not found. Fill in url. ${OTHER_FILES}`);
  const isTaken = url && plain !== undefined && translator.accepts("url", plain, url.line);
  return { name: "main", marks: [], settings: [translator.settle("url", isTaken ? plain : undefined)] };
}

function withOwnNames(sections: readonly Section[]): Section[] {
  const taken = new Set<string>();
  return sections.map((section) => {
    let name = section.name;
    for (let number = 2; taken.has(name); number++) name = `${section.name}-${number}`;
    taken.add(name);
    return { ...section, name };
  });
}
