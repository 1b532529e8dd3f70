import type { Invocation } from "../model/command-spec.ts";

/** The questions whose whole answer is on the status page, and the part of it that has it. */
const SECTIONS = new Map([
  ["status", ""],
  ["broken", ""],
  ["last", ""],
  ["digest", ""],
  ["why", ""],
  ["list builders", ""],
  ["flaky", "#flaky"],
  ["mutes", "#mutes"],
]);

/** Where the status page answers the same question, if it does. */
export function pageLink(publicUrl: string | undefined, { name, fields }: Invocation): string | undefined {
  const section = SECTIONS.get(fields.what ? `${name} ${fields.what}` : name);
  if (publicUrl === undefined || section === undefined) return undefined;
  const { builder = "" } = fields;
  const query = builder === "" || builder.toLowerCase() === "all" ? "" : `?${new URLSearchParams({ q: builder })}`;
  return `${publicUrl}${query}${section}`;
}
