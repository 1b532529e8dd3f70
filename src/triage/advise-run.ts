import { matchesName } from "../model/glob.ts";
import type { TestRun } from "../model/test-run.ts";
import { quoted } from "../wording/phrases.ts";
import { type Advice, advise, type Basis, basesAt, positionOf } from "./advice.ts";
import type { Scene } from "./scene.ts";

/** The question cannot be answered as asked. The message says why. */
export class NoBasis extends Error {}

export interface Question {
  readonly base: string;
  /** Globs. None for all builders. */
  readonly builders: readonly string[];
}

/** As `buildcrier advise --json` and the HTTP API give it. */
export interface AdviceReport {
  readonly bases: readonly { server: string; builder: string; number: number; revision: string; exact: boolean }[];
  readonly new: readonly Judged[];
  readonly flaky: readonly Judged[];
  readonly alreadyFailing: readonly Judged[];
}

type Judged = Pick<Advice, "name" | "evidence">;

/** Judges results from anywhere, such as a pull request's CI job, by what the farm knows of their base. */
export async function adviseOnRun(scenes: readonly Scene[], run: TestRun, question: Question): Promise<AdviceReport> {
  const bases = await basesFor(scenes, question);
  const advice = await advise(run, run.firstError, bases);
  const sorted = (wanted: Advice["sort"]): Judged[] =>
    advice.filter(({ sort }) => sort === wanted).map(({ name, evidence }) => ({ name, evidence }));
  return {
    bases: bases.map(({ scene, builder, verdict: { number, revision }, isExact }) => ({
      server: scene.name,
      builder,
      number,
      revision,
      exact: isExact,
    })),
    new: sorted("new"),
    flaky: sorted("flaky"),
    alreadyFailing: sorted("already-failing"),
  };
}

async function basesFor(scenes: readonly Scene[], { base, builders }: Question): Promise<Basis[]> {
  const isMeant = (scene: Scene, name: string): boolean =>
    builders.length === 0 || builders.some((pattern) => matchesName(pattern, scene.name, name));
  const meant = scenes
    .map((scene) => ({
      scene,
      ids: scene.builders.shown().flatMap(({ id, name }) => (isMeant(scene, name) ? [id] : [])),
    }))
    .filter(({ ids }) => ids.length > 0);
  if (meant.length === 0) throw new NoBasis(`No builder matches ${builders.map(quoted).join(" or ") || "at all"}.`);

  const bases: Basis[] = [];
  let isKnown = false;
  for (const { scene, ids } of meant) {
    const position = await positionOf(scene, base);
    isKnown ||= position !== undefined;
    if (position) bases.push(...basesAt(scene, ids, position));
  }
  if (bases.length > 0) return bases;
  throw new NoBasis(
    isKnown
      ? `No builder has a result for ${quoted(base)} or an earlier commit of its branch.`
      : `No master knows the revision ${quoted(base)}. Give the commit that the change is based on, with 7 characters or more.`,
  );
}
