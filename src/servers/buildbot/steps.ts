import { z } from "zod";
import type { Build } from "../../model/farm.ts";
import { webLink } from "../../net/addresses.ts";
import type { Step } from "../abilities.ts";
import { type BackgroundApi, collection } from "./api.ts";
import { firstLine } from "./changes.ts";
import { id, optionalNumber, optionalText, resultOf } from "./fields.ts";

const MAX_STEPS = 1000;
const MAX_LINKS = 100;

const stepRow = z.object({
  stepid: id,
  number: id,
  name: optionalText,
  complete: z.boolean(),
  results: optionalNumber,
  urls: z.array(z.object({ name: optionalText, url: optionalText })).nullish(),
});

type StepRow = z.output<typeof stepRow>;

const STEPS = collection("steps", stepRow);

export async function readSteps(background: BackgroundApi, build: Build, publicUrl: string): Promise<Step[]> {
  // Of a build with more steps than that, the last ones are kept, since a failure ends it.
  const rows = await background.list(STEPS, `builds/${build.id}/steps`, { order: "-number", limit: MAX_STEPS });
  return rows.reverse().map((row) => ({
    id: row.stepid,
    name: firstLine(row.name ?? ""),
    result: row.complete ? resultOf(row.results) : undefined,
    url: `${build.url}/steps/${row.number}`,
    links: linksOf(row, publicUrl),
  }));
}

/** A browser takes a relative link from the master's page. */
function linksOf({ urls }: StepRow, publicUrl: string): Step["links"] {
  return (urls ?? []).slice(0, MAX_LINKS).flatMap(({ name, url }) => {
    const link = webLink(url ?? "", publicUrl);
    return link ? { name: firstLine(name ?? ""), url: link.href } : [];
  });
}
