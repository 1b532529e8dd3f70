import type { Build, BuildKey } from "../model/farm.ts";
import type { Findings, Link } from "../model/findings.ts";
import type { BuildError, TestRun } from "../model/test-run.ts";
import type { LogSource, Logs, Step } from "../servers/abilities.ts";
import { ServerError, UnreachableError } from "../servers/errors.ts";
import { countsAsFailed, decidingStep, firstWarning } from "./deciding-step.ts";
import type { InfrastructurePattern } from "./infrastructure.ts";
import { infrastructureIn, LogTail } from "./infrastructure.ts";
import { readRun } from "./logs/read-run.ts";
import { mergeRuns } from "./runs/merge.ts";

const MOST_STEPS = 10;
const MOST_LOGS = 20;
const MOST_LINKS = 5;
const TEST_STEP = /test|check(?!out)|\blit\b|\bsum\b|regress/i;
const RESULTS_FILE = /\.(sum|xml|json)(\.gz)?$/i;
const LOG_FILE = /\.(log|txt|out)(\.gz)?$/i;
/** LLVM's master and Buildbot's compile step copy parts of the main log into logs with these names. */
const EXTRACT = /^([A-Z]+: |warnings \(\d+\)$)/;

/** What a build's logs, files and recorded results say. */
export interface Evidence {
  readonly run: TestRun;
  readonly step: Link | undefined;
  /** The first error of that step alone, since an error that another step printed did not fail the build. */
  readonly error: BuildError | undefined;
  /** That step runs tests and wrote a log, and yet the build has no results or error that can be read. */
  readonly hasUnknownFormat: boolean;
  readonly links: readonly Link[];
  readonly stepsWithFailures: readonly string[];
  /** The steps that bear on the result, by name. Undefined if they could not be read. */
  readonly steps: StepResults | undefined;
  readonly infrastructure: string | undefined;
  /** The triggered builds that failed the deciding step, the most telling first. */
  readonly children: readonly Child[];
  /** Why some of it could not be read. */
  readonly fault: ServerError | undefined;
}

interface StepResults {
  /** The deciding one first. */
  readonly failed: readonly string[];
  /** Those of them that no failing test accounts for. */
  readonly unexplained: readonly string[];
  readonly passed: readonly string[];
}

export interface Child extends BuildKey, Link {
  readonly findings?: Findings | undefined;
}

/** What is known before a build's logs are read. */
export interface Hints {
  /** Steps that are worth reading even if they passed. */
  readonly alsoSteps: readonly string[];
  /** As in `StepHistory`. */
  readonly failingBefore: readonly string[];
  readonly patterns: readonly InfrastructurePattern[];
}

interface Reading {
  readonly step: Step;
  readonly log: LogSource;
  readonly run: TestRun;
  readonly tail: LogTail;
}

export const NO_EVIDENCE: Evidence = {
  run: mergeRuns([]),
  step: undefined,
  error: undefined,
  hasUnknownFormat: false,
  links: [],
  stepsWithFailures: [],
  steps: undefined,
  infrastructure: undefined,
  children: [],
  fault: undefined,
};

export function looksLikeTests(stepName: string): boolean {
  return TEST_STEP.test(stepName);
}

/** A run that was filtered, or is only a console's, is incomplete too. But it reached its end and gave a total. */
export function isCutShort({ incomplete, suites }: TestRun): boolean {
  return (
    incomplete !== undefined && [...suites.values()].some((suite) => !suite.isComplete && suite.total === undefined)
  );
}

export function hasWholeRun({ run, error, fault }: Evidence): boolean {
  return run.formats.length > 0 && !isCutShort(run) && error?.kind !== "timeout" && !fault;
}

/** Reads the steps that went wrong, those that look like tests, and `alsoSteps`. What cannot be read is a `fault`. */
export async function gather(server: Logs, build: Build, hints: Hints): Promise<Evidence> {
  let fault: ServerError | undefined;
  const attempt = async <Value>(read: () => Promise<Value>): Promise<Value | undefined> => {
    try {
      return fault instanceof UnreachableError ? undefined : await read();
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      fault ??= error;
      return undefined;
    }
  };

  const recording = attempt(() => server.recordedTestsOf(build));
  const listed = await attempt(() => server.stepsOf(build));
  const steps = listed ?? [];

  const readings: Reading[] = [];
  for (const step of worthReading(steps, hints.alsoSteps)) {
    const logs = ((await attempt(() => server.logsOf(build, step))) ?? []).filter(mayHoldResults);
    for (const log of withoutTwins(logs).slice(0, MOST_LOGS - readings.length)) {
      const tail = new LogTail();
      const run = await attempt(() => readRun(tail.through(log.read())));
      if (run) readings.push({ step, log, run, tail });
    }
  }

  const recorded = await recording;
  const read = mergeRuns(readings.map(({ run }) => run));
  // A master's own records name tests in their own way, so beside a log they would count each twice.
  const run = read.formats.length === 0 && recorded ? recorded : read;
  const runOf = (step: Step): TestRun => mergeRuns(readings.flatMap((one) => (one.step === step ? [one.run] : [])));
  const failedStep = decidingStep(steps, runOf, hints.failingBefore);
  const ofFailedStep = readings.filter(({ step }) => step === failedStep);
  const failing = readings.filter(({ run }) => run.failures.size > 0);
  const log = [...failing, ...ofFailedStep].find(({ log }) => log.kind === "log")?.log;
  const links = [...(log ? [log] : []), ...steps.flatMap((step) => step.links)];
  const failed = [...new Set([failedStep, ...steps])].filter((step) => step !== undefined).filter(countsAsFailed);
  const unexplained = failed.filter((step) => !isExplainedByTests(step, runOf(step), run, failed.length));
  const passed = steps.filter(({ result }) => result === "success" || result === "warnings");
  const infrastructure =
    failedStep && unexplained.includes(failedStep)
      ? infrastructureIn(
          {
            run: runOf(failedStep),
            lastLines: ofFailedStep.find(({ log }) => log.kind === "log")?.tail.lines() ?? [],
            runsTests: looksLikeTests(failedStep.name),
          },
          hints.patterns,
        )
      : undefined;

  const error = ofFailedStep.find(({ run }) => run.firstError)?.run.firstError;
  const hasTestLog = ofFailedStep.some(({ step, tail }) => looksLikeTests(step.name) && tail.lines().length > 0);

  return {
    run,
    steps: listed && { failed: namesOf(failed), unexplained: namesOf(unexplained), passed: namesOf(passed) },
    infrastructure,
    children: failedStep?.failedChildren ?? [],
    step: failedStep && { name: failedStep.name, url: failedStep.url },
    error,
    hasUnknownFormat: hasTestLog && run.formats.length === 0 && !error && !infrastructure,
    links: links.slice(0, MOST_LINKS).map(({ name, url }) => ({ name, url })),
    stepsWithFailures: [...new Set(failing.map(({ step }) => step.name))],
    fault,
  };
}

const namesOf = (steps: readonly Step[]): string[] => steps.map(({ name }) => name);

/** The results may be in a later step, which uploads them, or among the server's own records. */
function isExplainedByTests(step: Step, own: TestRun, all: TestRun, stepsFailed: number): boolean {
  if (own.firstError && own.firstError.kind !== "timeout") return false;
  return own.failures.size > 0 || (all.failures.size > 0 && (stepsFailed === 1 || looksLikeTests(step.name)));
}

function worthReading(steps: readonly Step[], alsoSteps: readonly string[]): Step[] {
  const warned = steps.some(countsAsFailed) ? undefined : firstWarning(steps);
  const wentWrong = (step: Step): boolean => step === warned || countsAsFailed(step) || alsoSteps.includes(step.name);
  const mayTell = ({ name, result, links }: Step): boolean =>
    result !== "skipped" && (looksLikeTests(name) || links.some((link) => RESULTS_FILE.test(link.name)));
  const chosen = new Set([...steps.filter(wentWrong), ...steps.filter(mayTell)]);
  const kept = [...chosen].slice(0, MOST_STEPS);
  return steps.filter((step) => kept.includes(step));
}

function mayHoldResults({ kind, name, url }: LogSource): boolean {
  if (kind === "log") return !EXTRACT.test(name);
  return [name, url.replace(/[?#].*/, "")].some((text) => RESULTS_FILE.test(text) || LOG_FILE.test(text));
}

/** DejaGnu's `gdb.log` holds all of `gdb.sum`, amid a hundred times as much. */
function withoutTwins(logs: readonly LogSource[]): LogSource[] {
  const names = new Set(logs.map(({ name }) => name));
  return logs.filter(({ name }) => !/\.log(\.gz)?$/.test(name) || !names.has(name.replace(/\.log/, ".sum")));
}
