import { type Authz, grantsFor } from "../model/authz.ts";
import type { Check } from "../model/checkup.ts";
import type { CommandSpec } from "../model/command-spec.ts";

/** Finds keys of `authz` that can never apply. As in Buildbot, `"*"` comes before `"!"` and `""`, which surprises. */
export function checkAuthz(authz: Authz, commands: readonly CommandSpec[]): Exclude<Check, { state: "ok" }>[] {
  const idle = authz.has("*") ? ["!", ""].filter((key) => authz.has(key)) : [];
  if (idle.length === 0) return [];
  const byWho = new Map<string, string[]>();
  for (const { name } of commands.filter(({ isDangerous }) => isDangerous)) {
    const grants = grantsFor(authz, name, true) ?? [];
    const people = grants.flatMap((grant) => (grant.people === true ? "everybody" : grant.people));
    const who = [...new Set(people)].join(", ") || "nobody";
    byWho.set(who, [...(byWho.get(who) ?? []), name]);
  }
  const keys = idle.map((key) => `"${key}"`).join(" and ");
  const allowed = [...byWho].map(([who, names]) => `${who} can give ${names.join(", ")}`).join("; ");
  const finding = `In authz, ${keys} can never apply, because "*" comes first. Of the dangerous commands, ${allowed}.`;
  return [
    {
      subject: "authz",
      state: "warning",
      finding,
      fix: 'In place of "*", write "" for the harmless commands and "!" for the dangerous ones.',
    },
  ];
}
