import type { z } from "zod";
import type { Plain, Section, Setting } from "./draft.ts";
import type { Reporter } from "./master-file.ts";
import { Translator } from "./translator.ts";
import { entriesOf, literalOf, type Value } from "./values.ts";

const LISTS = ["channels", "chats", "pm_to_nicks", "tags", "notify_events"];
const PERMISSIONS = ["allowForce", "allowShutdown"];
/** Whether these are valid depends on other keys. */
const DEPENDENT = ["useSASL", ...PERMISSIONS];

/** One of Buildbot's chat reporters. */
export interface ReporterKind {
  /** In the order of its signature. */
  readonly parameters: readonly string[];
  /** The key for each parameter that the config calls otherwise, or "" for one that it has no use for. */
  readonly keys?: Readonly<Record<string, string>>;
  /** For the keys that an entry cannot do without. */
  readonly standIns: Readonly<Record<string, Plain>>;
  /** Names the entry after the value of its first key. */
  nameFor(first: Plain | undefined): string;
}

/** The entry that one call of a reporter stands for. `schema` is that of the entry's section in the config. */
export function entryOf(reporter: Reporter, kind: ReporterKind, file: string, schema: z.ZodType): Section {
  const { line, offset, isConditional } = reporter;
  const translator = new Translator({ file, offset }, schema, kind.standIns);
  if (isConditional)
    translator.mark(line, "this reporter stands in a branch or a loop. Does the master use it, and once?");
  const given = argumentsOf(reporter, kind, translator);
  const { marks } = translator.settle("", undefined);

  const keys = [...new Set([...Object.keys(kind.standIns), ...given.keys()])];
  const inTurn = keys.toSorted((one, other) => Number(DEPENDENT.includes(one)) - Number(DEPENDENT.includes(other)));
  const settings = inTurn.map((key): Setting => {
    const value = given.get(key);
    const isNone = value === undefined || (value.kind === "constant" && value.constant === null);
    if (isNone && key in kind.standIns) translator.mark(line, `${key} was not found in this call. Fill it in.`);
    return translator.settle(key, value && translate(key, value, translator));
  });
  settings.sort((one, other) => keys.indexOf(one.key) - keys.indexOf(other.key));
  return { name: kind.nameFor(settings[0]?.value), settings, marks };
}

function argumentsOf(
  { positional, keywords }: Reporter,
  kind: ReporterKind,
  translator: Translator,
): Map<string, Value> {
  const { parameters, keys = {} } = kind;
  const given = new Map(positional.map((value, index) => [parameters[index] ?? "", value]));
  for (const [key, value] of keywords) {
    const name = literalOf(key);
    if (name === undefined)
      translator.mark(key.line, "more arguments come from something that is not known. Add them.");
    else if (parameters.includes(name)) given.set(name, value);
    // `name` only tells the master's services apart.
    else if (name !== "name")
      translator.mark(key.line, `${name} is not an option of today's reporter, and is left out.`);
  }
  const renamed = new Map([...given].map(([name, value]) => [keys[name] ?? name, value]));
  renamed.delete("");
  return renamed;
}

function translate(key: string, value: Value, translator: Translator): Plain | undefined {
  if (key === "authz") return authzOf(value, translator);
  if (LISTS.includes(key)) return listOf(key, value, translator);
  const plain = translator.scalar(key, value);
  if (plain === undefined || (PERMISSIONS.includes(key) && withholds(key, value, translator))) return undefined;
  return translator.accepts(key, plain, value.line) ? plain : undefined;
}

/** A guess must never let anybody in. */
function withholds(key: string, value: Value, translator: Translator): boolean {
  const isInDoubt = translator.isInDoubt(value);
  if (isInDoubt) translator.mark(value.line, `until that is settled, nobody has what this line of ${key} grants.`);
  return isInDoubt;
}

function listOf(key: string, value: Value, translator: Translator): Plain | undefined {
  const isSwitches = key === "notify_events" && value.kind === "dict";
  const kept: Plain[] = [];
  for (const member of isSwitches ? eventsTurnedOn(value, translator) : translator.members(key, value)) {
    const plain = translator.plain(key, member);
    if (plain === undefined || kept.includes(plain)) continue;
    if (translator.accepts(key, [...kept, plain], member.line)) kept.push(plain);
  }
  return kept.length > 0 ? kept : undefined;
}

function eventsTurnedOn(switches: Value, translator: Translator): Value[] {
  return entriesOf(switches).flatMap(([event, stored]) => {
    const state = translator.read("notify_events", stored);
    if (state.kind !== "constant" || state.constant) return [event];
    const name = literalOf(event) ?? "an event";
    translator.mark(state.line, `${name} is turned off, and left out. Buildbot reads only the keys, and announces it.`);
    return [];
  });
}

function authzOf(value: Value, translator: Translator): Plain | undefined {
  if (value.kind === "constant") return undefined;
  if (value.kind !== "dict") return translator.giveUp("authz", value);
  const rules = entriesOf(value).map(([key, grant]) => {
    const names = translator.members("authz", key).flatMap((command) => translator.scalar("authz", command) ?? []);
    return { commands: names.map((name) => String(name).toLowerCase()), grant };
  });
  let kept: Record<string, Plain> = {};
  for (const [index, { commands, grant }] of rules.entries()) {
    // In Buildbot, a later entry for a command replaces an earlier one.
    const later = rules.slice(index + 1).flatMap((rule) => rule.commands);
    const own = [...new Set(commands)].filter((command) => !later.includes(command));
    const people = peopleIn(grant, translator);
    const takes = (key: string, granted: Plain): boolean => {
      const more = { ...kept, [key]: granted };
      const isTaken = translator.accepts("authz", more, grant.line);
      if (isTaken) kept = more;
      return isTaken;
    };
    // "" cannot share a key, and one unknown command should not take the others with it.
    if (own.length > 1 && !own.includes("") && takes(own.join(", "), people)) continue;
    for (const command of own) if (!takes(command, people)) takes(command, false);
  }
  return Object.keys(kept).length > 0 ? kept : undefined;
}

function peopleIn(grant: Value, translator: Translator): Plain {
  const people = translator.members("authz", grant).flatMap((person) => translator.scalar("authz", person) ?? []);
  if (withholds("authz", grant, translator)) return false;
  return grant.kind === "list" ? people : (people[0] ?? false);
}
