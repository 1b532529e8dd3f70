// Finds the filters in a config that match nothing on its servers, which `buildcrier doctor` warns of.
import type { ChatSettings } from "../chats/chat-kind.ts";
import { type Audience, coversServer, matchesProject } from "../model/audience.ts";
import type { Check } from "../model/checkup.ts";
import type { Builder } from "../model/farm.ts";
import { matchesGlob, matchesName } from "../model/glob.ts";
import { MAINLINE_BRANCHES } from "../model/place.ts";
import { branchName } from "../model/revisions.ts";
import { didYouMean } from "../model/suggestion.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { ServerSettings } from "../servers/build-server.ts";
import { tryOnce } from "../servers/errors.ts";
import { quoted } from "../wording/phrases.ts";

const LOOKED_AT = { changes: 200, builders: 50, buildsOfEach: 5 };

/** What there is to match on one server. */
export interface Stock {
  readonly server: string;
  readonly builders: readonly Builder[];
  readonly projects: readonly string[];
  readonly branches: readonly string[];
}

/** Undefined if a server does not answer, since a filter may then match there. */
export async function readStock(
  servers: Readonly<Record<string, ServerSettings>>,
  runtime: Runtime,
): Promise<Stock[] | undefined> {
  const read = async ([name, { kind, options, following }]: [string, ServerSettings]): Promise<Stock> => {
    const server = kind.connect(options, runtime);
    const builders = await server.builders();
    const someIds = builders.slice(-LOOKED_AT.builders).map(({ id }) => id);
    const runs = await server.history(someIds, { limit: LOOKED_AT.buildsOfEach });
    const changes = (await server.commits?.recent(LOOKED_AT.changes)) ?? [];
    const sources = [
      ...runs.flatMap(({ origin }) => origin.sources),
      ...changes.map((one) => ({ ...one, ...one.commit })),
    ];
    return {
      server: name,
      builders,
      projects: [...builders, ...sources].flatMap(({ project }) => project || []),
      branches: sources.flatMap(({ branch }) => branchName(branch) || following.defaultBranch || MAINLINE_BRANCHES),
    };
  };
  return tryOnce(() => Promise.all(Object.entries(servers).map(read)));
}

/** `stockOf` is called only if the chat has a filter. */
export async function checkFilters(
  { kind, name, options }: ChatSettings,
  stockOf: () => Promise<Stock[] | undefined>,
  runtime: Runtime,
): Promise<Check[]> {
  const chat = kind.create(options, {
    name,
    memory: Object.assign(new Map(), { saved: async () => {} }),
    runtime,
    dangerousCommands: [],
  });
  const audiences = chat.standingAddresses().flatMap((address) => chat.audienceAt(address) ?? []);
  const hasFilters = audiences.some((audience) => FILTERS.some(({ key }) => audience[key].length > 0));
  const stock = (hasFilters && (await stockOf())) || undefined;
  const warnings = stock ? audiences.flatMap((audience) => idleFilters(audience, stock)) : [];
  return [...new Map(warnings.map((warning) => [warning.finding, warning])).values()];
}

interface Filter {
  readonly key: "builders" | "tags" | "excludeTags" | "projects" | "branches";
  readonly misses: string;
  namesIn(stock: Stock): readonly string[];
  matches(entry: string, name: string, server: string): boolean;
}

const BY_TAG: Omit<Filter, "key"> = {
  misses: "is no builder's tag",
  namesIn: ({ builders }) => builders.flatMap(({ tags }) => tags),
  matches: (entry, tag) => entry === tag,
};

const FILTERS: readonly Filter[] = [
  {
    key: "builders",
    misses: "matches no builder",
    namesIn: ({ builders }) => builders.map(({ name }) => name),
    matches: (entry, name, server) => matchesName(entry, server, name),
  },
  { key: "tags", ...BY_TAG },
  { key: "excludeTags", ...BY_TAG },
  {
    key: "projects",
    misses: "matches no project of a builder, or of the latest builds and changes",
    namesIn: ({ projects }) => projects,
    matches: matchesProject,
  },
  {
    key: "branches",
    misses: "matches no branch of the latest builds and changes",
    namesIn: ({ branches }) => branches,
    matches: matchesGlob,
  },
];

function idleFilters(audience: Audience, all: readonly Stock[]): Check[] {
  const stocks = all.filter(({ server }) => coversServer(audience, server));
  return FILTERS.flatMap(({ key, misses, namesIn, matches }) =>
    audience[key].flatMap((entry): Check[] => {
      const wanted = entry.replace(/^!/, "");
      if (stocks.some((stock) => namesIn(stock).some((name) => matches(wanted, name, stock.server)))) return [];
      const hint = didYouMean(wanted, [...new Set(stocks.flatMap(namesIn))]);
      const finding = `${quoted(entry)} in ${key} ${misses}.`;
      return [{ subject: "filter", state: "warning", finding, fix: `Correct it, or take it out.${hint}` }];
    }),
  );
}
