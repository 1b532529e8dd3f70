import { z } from "zod";
import type { Build, Source } from "../../model/farm.ts";
import { type Api, collection } from "./api.ts";
import type { ChangeIndex } from "./change-index.ts";
import { firstLine } from "./changes.ts";
import { optionalText } from "./fields.ts";
import type { Origins } from "./origins.ts";

const MAX_OWNERS = 50;

/** `[value, who set it]`. A config may put anything there. */
const people = z
  .tuple([z.union([z.string().transform((name) => [name]), z.array(z.string())]), z.unknown()])
  .transform(([names]) => names)
  .catch([]);

const BUILDS = collection("builds", z.object({ properties: z.object({ owner: people, owners: people }).nullish() }));
const STAMPS = collection("sourcestamps", z.object({ patch: z.object({ author: optionalText }).nullish() }));

interface OwnerParts {
  readonly api: Api;
  readonly origins: Origins;
  readonly changes: ChangeIndex;
}

/** One request as a rule: a master fills `owners` with the authors of the build's changes and patches. */
export async function readOwners(parts: OwnerParts, build: Build): Promise<string[]> {
  const query = { buildid__eq: build.id, property: ["owner", "owners"], limit: 1 };
  const [row] = await parts.api.list(BUILDS, "builds", query);
  const named = distinct([...(row?.properties?.owner ?? []), ...(row?.properties?.owners ?? [])]);
  if (named.length > 0) return named;

  const sources = (await parts.origins.of([build.queueId])).get(build.queueId)?.sources ?? [];
  const patched = sources.filter(({ hasPatch }) => hasPatch);
  // Whoever wrote the commit under a patch did not ask for the build.
  if (patched.length > 0) return distinct(await Promise.all(patched.map((source) => patchAuthor(parts.api, source))));
  const changes = await Promise.all(sources.map(({ id }) => parts.changes.ofStamp(Number(id))));
  return distinct(changes.map((change) => change?.commit.author ?? ""));
}

async function patchAuthor(api: Api, source: Source): Promise<string> {
  const [stamp] = await api.list(STAMPS, `sourcestamps/${source.id}`, { limit: 1 });
  return stamp?.patch?.author ?? "";
}

/** One entry for each address, with the name if any entry has it. */
function distinct(texts: readonly string[]): string[] {
  const byAddress = new Map<string, string>();
  for (const person of texts.map(firstLine)) {
    // "anonymous" is what a master calls somebody who forced a build without logging in.
    if (person === "" || person === "anonymous") continue;
    const address = (/<([^<>]+)>$/.exec(person)?.[1] ?? person).toLowerCase();
    if (person.length > (byAddress.get(address)?.length ?? 0)) byAddress.set(address, person);
  }
  return [...byAddress.values()].slice(0, MAX_OWNERS);
}
