import { z } from "zod";
import { CONTACT_METHODS, type ContactMethod, type Person } from "../model/people.ts";
import type { Fault } from "./config-error.ts";
import { flagIn, matching, oneOf, text } from "./fields.ts";
import { byShape, convert, type Given, isMapping, type KeysOf, keyIn, listOf, named, section } from "./structure.ts";

const USUAL_WAYS: ContactMethod[] = ["ping", "mail"];

// Some version control systems know their authors by a user name alone.
const commitAddress = matching(/^[^<>\p{Cc}]{1,254}$/u, "is not an address. Write it bare, with no name or brackets.");

const githubLogin = convert(
  matching(/^@?[\w-]{1,100}$/, "is not a GitHub login. Write it as in github.com/LOGIN."),
  (login) => login.replace("@", "").toLowerCase(),
);

const ways = byShape<ContactMethod[]>((input) =>
  flagIn(input) === undefined
    ? listOf(oneOf(...CONTACT_METHODS))
    : convert(text, () => (flagIn(input) ? USUAL_WAYS : [])),
);

/** A kind of chat, as far as `people` is concerned. */
interface HandleKind {
  readonly name: string;
  readonly handles?: z.ZodType<string | Record<string, string>>;
  readonly handlesMayBeShared?: true;
}

export function personKeys(
  kinds: readonly HandleKind[],
): KeysOf<{ emails: string[]; github: string | undefined; notify: ContactMethod[] }> {
  const handles = kinds.flatMap(({ name, handles }) => (handles ? [[name, handles.optional()]] : []));
  return {
    emails: listOf(commitAddress).default([]),
    github: githubLogin.optional(),
    ...Object.fromEntries(handles),
    notify: ways.default(USUAL_WAYS),
  };
}

function unidentified(given: Given<"emails" | "github">): Fault[] {
  return given.has("emails") || given.has("github") ? [] : [{ path: ["emails"], message: "is missing. Add it." }];
}

export function peopleSection(kinds: readonly HandleKind[]): z.ZodType<Person[]> {
  return convert(named(z.string(), section(personKeys(kinds), unidentified)), (entries, refuse) => {
    const claims = new Map<string, { owner: string; where: string }[]>();
    return Object.entries(entries).map(([name, values]) => {
      const handlesOf = (some: readonly HandleKind[]): [string, string][] =>
        some.flatMap((kind) => handlesIn(values, kind));
      const own = handlesOf(kinds.filter((kind) => !kind.handlesMayBeShared));
      const { github } = values;
      if (github !== undefined) own.push(["github", github]);
      for (const [where = "", what = ""] of [...values.emails.map((email) => ["emails", email]), ...own]) {
        const key = where.replace(/\/.*/, "");
        const claim = `${key} ${what.toLowerCase()}`;
        const earlier = claims.get(claim) ?? [];
        // A handle that is given for a kind of chat holds in every chat of that kind.
        const overlaps = (other: string): boolean => other === where || other === key || where === key;
        const rival = earlier.find((one) => one.owner !== name && overlaps(one.where));
        if (rival) refuse(`has ${what}, as ${rival.owner} does. Give it to one of them.`, [name, key]);
        claims.set(claim, [...earlier, { owner: name, where }]);
      }
      const emails = values.emails.map((email) => email.toLowerCase());
      return { name, emails, ...(github && { github }), handles: new Map(handlesOf(kinds)), ways: values.notify };
    });
  });
}

/** Pairs a handle with the name of the kind, such as "irc", or with that of one chat, such as "irc/libera". */
function handlesIn(person: object, { name }: HandleKind): [string, string][] {
  const given = keyIn(person, name);
  if (!isMapping(given)) return typeof given === "string" ? [[name, given]] : [];
  return Object.entries(given).map(([entry, handle]) => [`${name}/${entry}`, String(handle)]);
}
