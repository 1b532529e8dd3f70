import type { EventName } from "./event.ts";
import type { Builder } from "./farm.ts";
import { isSelected, matchesGlob, selectsName } from "./glob.ts";
import { placeholdersIn, propertyIn } from "./link-template.ts";
import { MAINLINE_BRANCHES, type Place } from "./place.ts";
import type { QuietHours } from "./quiet-hours.ts";

/** What a destination hears and how it is worded. An empty list filters nothing out. */
export interface Audience {
  /** Turned on at each start; `notify` changes them from then on. */
  readonly notifyEvents: readonly EventName[];
  readonly tags: readonly string[];
  readonly excludeTags: readonly string[];
  /** Globs. */
  readonly builders: readonly string[];
  /** Globs. */
  readonly branches: readonly string[];
  /** Globs. */
  readonly projects: readonly string[];
  readonly servers: readonly string[];
  /** How many failures in a row a lane needs before they are told. */
  readonly afterFailures: number;
  /** False for none. */
  readonly digest: DigestSchedule | false;
  readonly quietHours: readonly QuietHours[];
  /** In milliseconds: how long an incident may go unclaimed before one reminder. 0 for none. */
  readonly remindAfter: number;
  readonly tryBuilds: boolean;
  readonly showBlameList: boolean;
  readonly useRevisions: boolean;
  readonly showProperties: readonly string[];
  /** By name, each a template for `filledIn`. */
  readonly links: Readonly<Record<string, string>>;
}

export interface DigestSchedule {
  readonly cron: string;
  readonly timeZone: string;
}

export const DEFAULT_AUDIENCE: Audience = {
  notifyEvents: [],
  tags: [],
  excludeTags: [],
  builders: [],
  branches: [],
  projects: [],
  servers: [],
  afterFailures: 1,
  digest: false,
  quietHours: [],
  remindAfter: 0,
  tryBuilds: false,
  showBlameList: false,
  useRevisions: false,
  showProperties: [],
  links: {},
};

/** The default of a chat that only writes. Nobody can say `notify` there, so it starts with something to tell. */
export const UNATTENDED_AUDIENCE: Audience = { ...DEFAULT_AUDIENCE, notifyEvents: ["problem", "recovery"] };

/** For somebody who tries the bot with no config. */
export const TERMINAL_AUDIENCE: Audience = {
  ...DEFAULT_AUDIENCE,
  notifyEvents: ["incident", "problem", "recovery", "regression", "breakage", "worker"],
  showBlameList: true,
};

/** The build properties that an audience is shown, or that its links are made of. */
export function propertiesUsedBy({ showProperties, links }: Audience): string[] {
  const inLinks = Object.values(links).flatMap(placeholdersIn);
  return [...showProperties, ...inLinks.flatMap((placeholder) => propertyIn(placeholder) ?? [])];
}

export function coversServer({ servers }: Audience, server: string): boolean {
  return servers.length === 0 || servers.includes(server);
}

export function coversBuilder(audience: Audience, server: string, builder: Builder): boolean {
  const { tags, excludeTags, builders } = audience;
  if (!coversServer(audience, server)) return false;
  if (tags.length > 0 && !tags.some((tag) => builder.tags.includes(tag))) return false;
  if (excludeTags.some((tag) => builder.tags.includes(tag))) return false;
  return selectsName(builders, server, builder.name);
}

/** A worker matters to whoever follows a builder that it serves. */
export function coversWorker(audience: Audience, server: string, served: readonly Builder[]): boolean {
  if (served.length === 0) return coversServer(audience, server);
  return served.some((builder) => coversBuilder(audience, server, builder));
}

export function coversPlace({ branches, tryBuilds }: Audience, place: Place): boolean {
  const matches = (pattern: string): boolean =>
    place.branches.some((branch) => (branch ? [branch] : MAINLINE_BRANCHES).some((name) => matchesGlob(pattern, name)));
  // A pattern that spells out `refs/` asks for pull requests; a bare `*` does not.
  const isAskedFor = (pattern: string): boolean => pattern.startsWith("refs/") && matches(pattern);
  if (place.isTry && !tryBuilds && !branches.some(isAskedFor)) return false;
  return isSelected(branches, matches);
}

/** `of` are a build's sources and its builder, or some changes. */
export function coversProject(
  { projects }: Audience,
  of: readonly { readonly project?: string | undefined }[],
): boolean {
  return isSelected(projects, (glob) => of.some(({ project = "" }) => matchesProject(glob, project)));
}

/** LLVM's changes have a project such as "clang,llvm", which names all that they touch. */
export function matchesProject(glob: string, project: string): boolean {
  return [project, ...project.split(",")].some((name) => matchesGlob(glob, name.trim()));
}
