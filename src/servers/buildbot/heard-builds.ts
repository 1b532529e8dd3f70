import QuickLRU from "quick-lru";
import type { Build, Id } from "../../model/farm.ts";
import type { PropertyRows } from "./fields.ts";
import { hasFailed, type StepRow } from "./steps.ts";

/** Each cache holds at least this many of the latest builds, and at most twice as many. The rest are asked for. */
const RUNNING_KEPT = 2500;
const FINISHED_KEPT = 500;
/** A build whose events hold more text than this is asked for too. */
const MOST_CHARACTERS = 32_000;

export interface HeardBuild {
  properties: PropertyRows;
  /** In the order in which they ended. */
  readonly steps: StepRow[];
  hasResultSets: boolean;
}

interface Draft extends HeardBuild {
  /** How often `got_revision` was set. */
  checkouts: number;
  characters: number;
}

/**
 * The properties and steps of builds, put together from live events, so that a finish needs no request. All events of
 * one build come from one master over one connection, in order. Even so a build is given out only if its events add up:
 * they begin with its first properties, no step is missing, each checkout gave a revision, and a failure has a failed step.
 */
export class HeardBuilds {
  readonly #running = new QuickLRU<Id, Draft>({ maxSize: RUNNING_KEPT });
  readonly #finished = new QuickLRU<Id, HeardBuild>({ maxSize: FINISHED_KEPT });

  /** Undefined unless the build has finished, and all of it was heard. */
  get({ id }: Pick<Build, "id">): HeardBuild | undefined {
    return this.#finished.get(id);
  }

  /** An event has only the properties that have changed. */
  noteProperties(buildId: number, changed: PropertyRows): void {
    if ("buildnumber" in changed && !this.#running.has(buildId))
      this.#running.set(buildId, { properties: {}, steps: [], hasResultSets: false, checkouts: 0, characters: 0 });
    // Of a property that is set by itself, outside a step, Buildbot says only that it is called "name".
    if (Object.keys(changed).join() === "name") this.#running.delete(buildId);
    const draft = this.#withRoomFor(buildId, changed);
    if (!draft) return;
    draft.properties = { ...draft.properties, ...changed };
    if ("got_revision" in changed) draft.checkouts++;
  }

  noteFinishedStep(buildId: number, step: StepRow): void {
    this.#withRoomFor(buildId, step)?.steps.push(step);
  }

  noteResultSet(buildId: number): void {
    const draft = this.#running.get(buildId);
    if (draft) draft.hasResultSets = true;
  }

  noteFinish(build: Build): void {
    const draft = this.#running.get(build.id);
    this.#running.delete(build.id);
    if (draft && addsUp(draft, build)) this.#finished.set(build.id, draft);
  }

  /** For when an event could not be read, since it may have been of any of them. */
  forgetRunning(): void {
    this.#running.clear();
  }

  #withRoomFor(buildId: number, addition: object): Draft | undefined {
    const draft = this.#running.get(buildId);
    if (!draft) return undefined;
    draft.characters += JSON.stringify(addition).length;
    if (draft.characters <= MOST_CHARACTERS) return draft;
    this.#running.delete(buildId);
    return undefined;
  }
}

function addsUp({ steps, checkouts }: Draft, { end }: Build): boolean {
  // A build that was stopped, or that hit an exception, can leave a step that never ends.
  if (!end || !["success", "warnings", "failure"].includes(end.result)) return false;
  if (steps.length === 0 || steps.some(({ number }, index) => number !== index)) return false;
  // A source step calls itself "update", whatever its name.
  const sourceSteps = steps.filter((step) => /^update\b/.test(step.state_string ?? "") && step.results === 0);
  if (checkouts < sourceSteps.length) return false;
  return end.result !== "failure" || steps.some(hasFailed);
}
