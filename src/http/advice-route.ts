import type { IncomingMessage } from "node:http";
import type { TestRun } from "../model/test-run.ts";
import { ServerError } from "../servers/errors.ts";
import type { Adviser } from "../triage/advice.ts";
import { type AdviceReport, adviseOnRun, NoBasis, type Question } from "../triage/advise-run.ts";
import { readRun } from "../triage/logs/read-run.ts";
import { chunksOf } from "./body.ts";
import { withoutWhoMarkedFlaky } from "./privacy.ts";
import { Refusal } from "./refusal.ts";

export const MOST_BODY_BYTES = 32_000_000;
const TOO_LARGE = new Refusal(413, `The body is over ${MOST_BODY_BYTES / 1e6} MB. Compress the log with gzip.`);
const LIMITS = { maxBytes: 256_000_000, maxTests: 500_000 };
const MOST_AT_ONCE = 2;
const MOST_GLOBS = 10;
const LONGEST_VALUE = 200;

/** Answers `advise` for a log that is posted, which is read as it comes and never held whole. */
export class AdviceRoute {
  readonly #advisers: () => Adviser[];
  #underWay = 0;

  constructor(advisers: () => Adviser[]) {
    this.#advisers = advisers;
  }

  async answer(request: IncomingMessage, query: URLSearchParams): Promise<AdviceReport> {
    // Any web site can make a visitor's browser post here, with the login that it remembers.
    if (request.headers.origin !== undefined)
      throw new Refusal(403, "Web pages may not post logs. Use curl or the like.");
    const question = questionIn(query);
    if (Number(request.headers["content-length"]) > MOST_BODY_BYTES) throw TOO_LARGE;
    if (this.#underWay >= MOST_AT_ONCE) {
      throw new Refusal(429, `I read ${MOST_AT_ONCE} logs at a time. Try again shortly.`, { "retry-after": "2" });
    }
    this.#underWay++;
    try {
      return await this.#judge(await runIn(request), question);
    } finally {
      this.#underWay--;
    }
  }

  async #judge(run: TestRun, question: Question): Promise<AdviceReport> {
    const report = await adviseOnRun(this.#advisers(), run, question).catch((error) => {
      if (error instanceof NoBasis) throw new Refusal(422, error.message);
      throw error instanceof ServerError ? new Refusal(502, error.message) : error;
    });
    const flaky = report.flaky.map(({ name, evidence }) => ({ name, evidence: withoutWhoMarkedFlaky(evidence) }));
    return { ...report, flaky };
  }
}

function questionIn(query: URLSearchParams): Question {
  const [base, builders] = [query.get("base")?.trim(), query.getAll("builder")];
  if (!base) throw new Refusal(400, "Add ?base=REVISION, the commit that the change is based on.");
  if (builders.length > MOST_GLOBS || [base, ...builders].some(({ length }) => length > LONGEST_VALUE)) {
    throw new Refusal(400, `Give at most ${MOST_GLOBS} builders, and ${LONGEST_VALUE} characters in each value.`);
  }
  return { base, builders };
}

async function runIn(request: IncomingMessage): Promise<TestRun> {
  const run = await readRun(chunksOf(request, MOST_BODY_BYTES, TOO_LARGE), { limits: LIMITS });
  if (run.formats.length > 0 || run.firstError) return run;
  if (run.incomplete) throw new Refusal(422, `The log cannot be read: ${run.incomplete}.`);
  throw new Refusal(422, "The body has no test results. Post the log itself, as curl --data-binary @FILE does.");
}
