// The `links` of an audience: addresses such as https://git.example.org/commit/{revision}, filled in for each build.
import type { BuildNews } from "./news.ts";
import { repositoryPath } from "./revisions.ts";

export const PLACEHOLDER = /\{([^{}]*)\}/g;
const PROPERTY = "property:";
/** A longer value is stored cut, and would lead somewhere else. */
export const LONGEST_VALUE = 500;

const VALUES: ReadonlyMap<string, (news: BuildNews) => string | undefined> = new Map([
  ["server", ({ server }: BuildNews) => server],
  ["builder", ({ name, server }: BuildNews) => (name.startsWith(`${server}/`) ? name.slice(server.length + 1) : name)],
  ["number", ({ build }: BuildNews) => String(build.number)],
  ["result", ({ build }: BuildNews) => build.end?.result],
  ["step", ({ findings }: BuildNews) => findings?.step?.name],
  ["revision", ({ sources }: BuildNews) => sources[0]?.revision],
  ["branch", ({ sources }: BuildNews) => sources[0]?.branch],
  ["project", ({ sources }: BuildNews) => sources[0]?.project],
  ["repository", ({ sources }: BuildNews) => repositoryPath(sources[0]?.repository ?? "")],
]);

export const PLACEHOLDER_NAMES: readonly string[] = [...VALUES.keys()];

/** The property that a placeholder such as `property:owner` stands for. */
export function propertyIn(placeholder: string): string | undefined {
  return placeholder.startsWith(PROPERTY) ? placeholder.slice(PROPERTY.length) : undefined;
}

export function placeholdersIn(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].map(([, name = ""]) => name);
}

export function propertyOf({ build: { properties = {} } }: BuildNews, name: string): string | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

/** Undefined if the build lacks one of the values, or one could change where the link leads. */
export function filledIn(template: string, news: BuildNews): string | undefined {
  const values = placeholdersIn(template).map((name) => {
    const property = propertyIn(name);
    const value = property === undefined ? VALUES.get(name)?.(news) : propertyOf(news, property);
    // A repository is a path, such as acme/app. Any other value is one segment.
    return value && value.length <= LONGEST_VALUE
      ? escaped(name === "repository" ? value.split("/") : [value])
      : undefined;
  });
  return values.includes(undefined) ? undefined : template.replace(PLACEHOLDER, () => values.shift() ?? "");
}

function escaped(segments: readonly string[]): string | undefined {
  // A browser takes these for a step up the path, however they are escaped.
  if (segments.some((segment) => segment === "." || segment === "..")) return undefined;
  // Unlike encodeURIComponent, this also escapes the brackets that end a link in Markdown, and takes any text.
  return segments
    .map((segment) => new URLSearchParams({ "": segment }).toString().slice(1).replaceAll("+", "%20"))
    .join("/");
}
