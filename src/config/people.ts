import { z } from "zod";
import { type Person, WAYS, type Way } from "../model/people.ts";
import { flagIn, matching, oneOf, text } from "./fields.ts";
import { byShape, convert, isMapping, listOf, named, section } from "./structure.ts";

const USUAL_WAYS: Way[] = ["ping", "mail"];

const mailAddress = matching(
  /^[^\s<>,;"\p{Cc}@]+@[^\s<>,;"\p{Cc}@]+$/u,
  "is not a mail address. Write it bare: ada@example.org.",
);
// Some version control systems know their authors by a user name alone.
const commitAddress = matching(/^[^<>\p{Cc}]{1,254}$/u, "is not an address. Write it bare, with no name or brackets.");
const ircAccount = matching(
  /^(?![\d-])[\p{L}\p{M}\p{N}[\]\\`_^{|}-]{1,64}$/u,
  "is not an IRC account. Write its name alone, which is also the nick that gets the news.",
);

const ircAccounts = byShape<Record<string, string>>((input) =>
  isMapping(input)
    ? convert(named(text, ircAccount), (byNetwork) =>
        Object.fromEntries(Object.entries(byNetwork).map(([network, account]) => [`irc/${network}`, account])),
      )
    : convert(ircAccount, (irc) => ({ irc })),
);

const ways = byShape<Way[]>((input) =>
  flagIn(input) === undefined ? listOf(oneOf(...WAYS)) : convert(text, () => (flagIn(input) ? USUAL_WAYS : [])),
);

export const personKeys = {
  emails: listOf(commitAddress),
  irc: ircAccounts.optional(),
  discord: matching(/^\d{17,20}$/, "is not a Discord user id. Copy it with Developer Mode on.").optional(),
  mail: mailAddress.optional(),
  notify: ways.default(USUAL_WAYS),
};

export const peopleSection: z.ZodType<Person[]> = convert(named(z.string(), section(personKeys)), (entries, refuse) => {
  const claims = new Map<string, { owner: string; where: string }[]>();
  return Object.entries(entries).map(([name, { emails, irc, discord, mail, notify }]) => {
    const handles = new Map(Object.entries({ ...irc, ...(discord && { discord }), ...(mail && { mail }) }));
    const own = [...emails.map((email) => ["emails", email]), ...[...handles].filter(([chat]) => chat !== "mail")];
    for (const [where = "", what = ""] of own) {
      const key = where.replace(/\/.*/, "");
      const claim = `${key} ${what.toLowerCase()}`;
      const earlier = claims.get(claim) ?? [];
      // An account with no network holds on every network.
      const overlaps = (other: string): boolean => other === where || other === key || where === key;
      const rival = earlier.find((one) => one.owner !== name && overlaps(one.where));
      if (rival) refuse(`has ${what}, as ${rival.owner} does. Give it to one of them.`, [name, key]);
      claims.set(claim, [...earlier, { owner: name, where }]);
    }
    return { name, emails: emails.map((email) => email.toLowerCase()), handles, ways: notify };
  });
});
