import type { z } from "zod";
import type { Authz, Grant } from "../model/authz.ts";
import { didYouMean } from "../model/suggestion.ts";
import type { SchemaContext } from "./context.ts";
import { flag, flagIn, glob, text } from "./fields.ts";
import { byShape, convert, field, isMapping, listOf, readWith, section } from "./structure.ts";

const KINDS = ["", "!", "*"];
/** Buildbot's bot has these, so a config that was carried over may name them. */
const BUILDBOT_ONLY_COMMANDS = ["dance", "destroy", "hustle"];

export const EVERYBODY: Grant = { people: true, builders: [] };

const person = convert(text, (name, refuse) => {
  if (/^(?:true|false|\*)$/i.test(name)) return refuse("is not a person. Write true or false alone, with no list.");
  return /[\s,]/.test(name) ? refuse("is not one person. Write several as a list: [alice, bob].") : name;
});

const people = byShape<Grant["people"]>((input) =>
  flagIn(input) === undefined ? listOf(person) : convert(flag, (isOpen) => isOpen || []),
);

// A grant with no builders holds for all of them, so a list that was left empty must not get through.
const someBuilders = convert(listOf(glob), (globs, refuse) =>
  globs.length > 0 ? globs : refuse("is empty. List the builders, or give the people alone to allow all builders."),
);

export const grantKeys = { people, builders: someBuilders };
const limitedGrant = section(grantKeys);

const mixedList = convert(
  listOf(byShape<string | Grant>((item) => (isMapping(item) ? limitedGrant : person))),
  (items): Grant[] => [
    { people: items.filter((item) => typeof item === "string"), builders: [] },
    ...items.filter((item) => typeof item !== "string"),
  ],
);

const grants = convert(
  byShape((input) =>
    flagIn(input) === undefined ? mixedList : convert(flag, (isOpen) => (isOpen ? [EVERYBODY] : [])),
  ),
  (all) => all.filter((grant) => grant.people === true || grant.people.length > 0),
);

/** Reads `force, stop`, a YAML list and Python's `('force', 'stop')`. A stray comma does not stand for `""`. */
function commandsIn(key: string): string[] {
  if (key === "") return [""];
  const parts = key.replace(/^[[(](.*)[\])]$/, "$1").split(",");
  const words = parts.map((part) => part.trim().toLowerCase()).filter((word) => word !== "");
  return words.map((word) => word.replace(/^(["'])(.*)\1$/, "$2"));
}

export function authz({ commandNames }: SchemaContext): z.ZodType<Authz> {
  return field((input, refuse) => {
    if (!isMapping(input)) return refuse('must be a mapping from commands to people. Write "force: [alice]" below it.');
    const rules = new Map<string, readonly Grant[]>();
    for (const [key, value] of Object.entries(input)) {
      const granted =
        value === null
          ? refuse("has no value. Write true for everybody, false for nobody, or a list of people.", [key])
          : readWith(grants, value, refuse, [key]);
      const commands = commandsIn(key);
      if (commands.length === 0) refuse('names no command. Write one, or "" for all harmless commands.', [key]);
      for (const command of commands) {
        if (rules.has(command)) refuse(`names "${command}" a second time. Keep one entry for it.`, [key]);
        else if (KINDS.includes(command) || commandNames.includes(command)) rules.set(command, granted);
        else if (!BUILDBOT_ONLY_COMMANDS.includes(command)) {
          const fix = didYouMean(command, commandNames) || ` Use "", "!", "*" or one of ${commandNames.join(", ")}.`;
          refuse(`names the unknown command "${command}".${fix}`, [key]);
        }
      }
    }
    return rules;
  });
}
