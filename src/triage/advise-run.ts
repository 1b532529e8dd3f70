import type { Builder } from "../model/farm.ts";
import { selectsName } from "../model/glob.ts";
import type { TestRun } from "../model/test-run.ts";
import { quoted } from "../wording/phrases.ts";
import { type Advice, type Adviser, advise, type Basis } from "./advice.ts";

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
export async function adviseOnRun(
  advisers: readonly Adviser[],
  run: TestRun,
  question: Question,
): Promise<AdviceReport> {
  const bases = await basesFor(advisers, question);
  const advice = await advise(run, run.firstError, bases);
  const sorted = (wanted: Advice["sort"]): Judged[] =>
    advice.filter(({ sort }) => sort === wanted).map(({ name, evidence }) => ({ name, evidence }));
  return {
    bases: bases.map(({ adviser, builder, verdict: { number, revision }, isExact }) => ({
      server: adviser.farm.name,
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

async function basesFor(advisers: readonly Adviser[], { base, builders }: Question): Promise<Basis[]> {
  const meantOn = ({ farm }: Adviser): Builder[] =>
    farm.builders.shown().filter(({ name }) => selectsName(builders, farm.name, name));
  const meant = advisers.filter((adviser) => meantOn(adviser).length > 0);
  if (meant.length === 0) throw new NoBasis(`No builder matches ${builders.map(quoted).join(" or ") || "at all"}.`);

  const bases: Basis[] = [];
  let isKnown = false;
  for (const adviser of meant) {
    const ancestry = await adviser.ancestryOf(base);
    isKnown ||= ancestry !== undefined;
    if (ancestry) bases.push(...adviser.basesAt(meantOn(adviser), ancestry));
  }
  if (bases.length > 0) return bases;
  throw new NoBasis(
    isKnown
      ? `No builder has a result for ${quoted(base)} or an earlier commit of its branch.`
      : `No master knows the revision ${quoted(base)}. Give the commit that the change is based on, with 7 characters or more.`,
  );
}
