import { z } from "zod";
import { type Build, isFinished } from "../../model/farm.ts";
import { isRed } from "../../model/result.ts";
import { webLink } from "../../net/addresses.ts";
import type { Step } from "../abilities.ts";
import { type BackgroundApi, collection } from "./api.ts";
import { firstLine } from "./changes.ts";
import { id, optionalNumber, optionalText, resultOf } from "./fields.ts";
import { FinishedLists, type Lister } from "./finished-lists.ts";

const MAX_STEPS = 1000;
const MAX_LINKS = 100;

export const stepRow = z.object({
  stepid: id,
  number: id,
  name: optionalText,
  state_string: optionalText,
  complete: z.boolean(),
  results: optionalNumber,
  urls: z.array(z.object({ name: optionalText, url: optionalText })).nullish(),
});
export type StepRow = z.output<typeof stepRow>;

const STEPS = collection("steps", stepRow);
const SUMMARIES = collection("builds", z.object({ state_string: optionalText }));

export class StepRows {
  /** Of a build with more steps than are read, the last ones are kept, since a failure ends it. */
  readonly #lists = new FinishedLists(STEPS, { order: "-number", limit: MAX_STEPS });
  readonly #heardOf: (build: Build) => readonly StepRow[] | undefined;

  constructor(heardOf: (build: Build) => readonly StepRow[] | undefined) {
    this.#heardOf = heardOf;
  }

  /** In the order in which they ran. */
  async of(api: Lister, build: Build): Promise<readonly StepRow[]> {
    const heard = this.#heardOf(build);
    if (heard) return heard;
    return (await this.#lists.read(api, `builds/${build.id}/steps`, isFinished(build))).toReversed();
  }
}

export function hasFailed({ results }: StepRow): boolean {
  return isRed(resultOf(results));
}

export async function readSteps(
  background: BackgroundApi,
  build: Build,
  rows: readonly StepRow[],
  publicUrl: string,
): Promise<Step[]> {
  const harmless = await harmlessAmong(background, build, rows);
  return rows.map((row) => ({
    id: row.stepid,
    name: firstLine(row.name ?? ""),
    result: row.complete ? resultOf(row.results) : undefined,
    url: `${build.url}/steps/${row.number}`,
    links: linksOf(row, publicUrl),
    isHarmless: harmless.includes(row) || undefined,
    failedChildren: failedChildrenOf(row, publicUrl),
  }));
}

/** The API does not show `flunkOnFailure` and its like. But a build's summary quotes only the steps that bear on its result. */
async function harmlessAmong(background: BackgroundApi, build: Build, rows: readonly StepRow[]): Promise<StepRow[]> {
  const troubled = rows.filter(({ results }) => isRed(resultOf(results)) || resultOf(results) === "warnings");
  if (troubled.length < 2) return [];
  const [row] = await background.list(SUMMARIES, "builds", { buildid__eq: build.id, limit: 1 });
  const summary = row?.state_string ?? "";
  // The summary is `RESULT STEP (result) STEP (result)`, and "tests" must not be found in "extra tests".
  const isQuoted = ({ state_string: state }: StepRow): boolean =>
    !!state && (summary.includes(`) ${state}`) || summary.replace(/^\S+ /, "").startsWith(state));
  return troubled.some(isQuoted) ? troubled.filter((one) => !isQuoted(one)) : [];
}

/** A browser takes a relative link from the master's page. */
function linksOf({ urls }: StepRow, publicUrl: string): Step["links"] {
  return (urls ?? []).slice(0, MAX_LINKS).flatMap(({ name, url }) => {
    const link = webLink(url ?? "", publicUrl);
    return link ? { name: firstLine(name ?? ""), url: link.href } : [];
  });
}

/** A Trigger step that waited links to each build, as "failure: linux #3". */
function failedChildrenOf({ urls }: StepRow, publicUrl: string): Step["failedChildren"] {
  const children = (urls ?? []).flatMap(({ name, url }) => {
    const title = /^(?:failure|exception): (.+ #\d+)$/.exec(name ?? "")?.[1];
    const [, builderId, number] = /#\/?builders\/(\d+)\/builds\/(\d+)$/.exec(url ?? "") ?? [];
    if (title === undefined || builderId === undefined) return [];
    const link = { name: firstLine(title), url: `${publicUrl}#/builders/${builderId}/builds/${number}` };
    return [{ builderId: Number(builderId), number: Number(number), ...link }];
  });
  return children.length > 0 ? children.slice(0, MAX_LINKS) : undefined;
}
