// What a destination has chosen to add to its announcements: `showProperties` and `links`.
import type { Audience } from "../model/audience.ts";
import { filledIn, propertyOf } from "../model/link-template.ts";
import { code, type Line, line, link } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import { clipped, dotted } from "./phrases.ts";

const LONGEST_SHOWN = 80;

type Pair = [name: string, value: string];

/** For a line about several builds, only what they all share. */
export function extrasOf(all: readonly BuildNews[], audience: Audience): { properties: Pair[]; links: Pair[] } {
  const shared = (name: string, valueIn: (news: BuildNews) => string | undefined): Pair[] => {
    const value = all[0] && valueIn(all[0]);
    return value && all.every((news) => valueIn(news) === value) ? [[name, value]] : [];
  };
  return {
    properties: audience.showProperties.flatMap((name) => shared(name, (news) => propertyOf(news, name))),
    links: Object.entries(audience.links).flatMap(([name, template]) =>
      shared(name, (news) => filledIn(template, news)),
    ),
  };
}

export function extraFacts(all: readonly BuildNews[], audience: Audience): { label: string; value: Line }[] {
  const { properties, links } = extrasOf(all, audience);
  return [
    ...properties.map(([label, value]) => ({ label, value: [code(clipped(value, LONGEST_SHOWN))] })),
    ...links.map(([label, url]) => ({ label, value: [link(url)] })),
  ];
}

/** "workername: w1 · runbook: https://…" */
export function wordExtras(all: readonly BuildNews[], audience: Audience): Line {
  return dotted(...extraFacts(all, audience).map(({ label, value }) => line`${label}: ${value}`));
}
