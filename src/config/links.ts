// The keys with which a destination adds its own words to announcements.
import type { z } from "zod";
import { PLACEHOLDER, PLACEHOLDER_NAMES, placeholdersIn, propertyIn } from "../model/link-template.ts";
import { didYouMean } from "../model/suggestion.ts";
import { matching, text } from "./fields.ts";
import { convert, listOf, named } from "./structure.ts";

const MOST_ENTRIES = 10;
const LONGEST_TEMPLATE = 500;
/** Buildbot takes `*` for all properties, some of which may be secrets. */
const PROPERTY_NAME = /^[^*\p{Cc}]{1,100}$/u;
const TOO_MANY = `has more than ${MOST_ENTRIES} entries. Take some out.`;

export const showProperties: z.ZodType<string[]> = convert(
  listOf(matching(PROPERTY_NAME, "is not a property's name. Write one of at most 100 characters, with no *.")),
  (names, refuse) => (names.length > MOST_ENTRIES ? refuse(TOO_MANY) : [...new Set(names)]),
);

const template = convert(text, (given, refuse) => {
  const typed = given.trim();
  const bare = typed.replace(PLACEHOLDER, "x");
  if (typed.length > LONGEST_TEMPLATE) return refuse(`is longer than ${LONGEST_TEMPLATE} characters. Shorten it.`);
  if (!/^https?:\/\/[^\s{}\\\p{Cc}]+$/iu.test(bare) || !URL.canParse(bare))
    return refuse("is not a link. Write one such as https://git.example.org/commit/{revision}, with no spaces.");
  const [host = ""] = typed
    .slice(typed.indexOf("//") + 2)
    .replace(/^\/+/, "")
    .split(/[/?#]/, 1);
  if (host.includes("@")) return refuse("holds a login, which every announcement would show. Take it out.");
  if (host.includes("{"))
    return refuse("has a value in its host, which would let a build choose the site. Spell the host out.");
  const unknown = placeholdersIn(typed).find(
    (name) => !PLACEHOLDER_NAMES.includes(name) && !PROPERTY_NAME.test(propertyIn(name) ?? ""),
  );
  if (unknown === undefined) return typed;
  const fix =
    didYouMean(unknown, PLACEHOLDER_NAMES) || ` Use one of ${PLACEHOLDER_NAMES.join(", ")}, or property:NAME.`;
  return refuse(`has the unknown value {${unknown}}.${fix}`);
});

export const links: z.ZodType<Record<string, string>> = convert(
  named(matching(/^\P{Cc}{1,40}$/u, "is not a usable name. Write one line of at most 40 characters."), template),
  (all, refuse) => (Object.keys(all).length > MOST_ENTRIES ? refuse(TOO_MANY) : all),
);
