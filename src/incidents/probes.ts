// The builds of a bisection: forcing one, finding it again after a restart, and reading what it shows.
import { type FinishedBuild, isFinished, probeTag, type Run } from "../model/farm.ts";
import { errorSignature } from "../model/findings.ts";
import type { Bisection, Probe, Signature } from "../model/incident.ts";
import { isVerdict } from "../model/result.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { RefusedError } from "../servers/errors.ts";
import { checkpointOf, type Farm } from "../tracking/farm.ts";
import { type Evidence, hasWholeRun } from "../triage/gather.ts";

const BUILDS_SEARCHED = 50;
const ITEMS_SEARCHED = 100;

export async function forceProbe(farm: Farm, bisection: Bisection, revision: string): Promise<number> {
  const { incident, builds, member, requester } = bisection;
  const builder = farm.builders.get(member.builderId);
  if (!builder || !farm.server.control) throw new RefusedError(`${member.name} can no longer be forced.`);
  const order = {
    builder,
    requester,
    revision,
    reason: `${probeTag(incident, builds)} asked by ${requester}`,
    properties: new Map(),
  };
  const branch = member.range?.through[0]?.branch || undefined;
  const codebase = member.range?.through[0]?.codebase || undefined;
  const { queueId } = await farm.server.control.force({ ...order, branch, codebase });
  farm.records.probes.put({ queueId, at: farm.runtime.clock.now() });
  return queueId;
}

/** For an order whose answer was lost: its queue item, "waiting" while one of the builder's may be it, or "none". */
export async function findProbe({ server }: Farm, bisection: Bisection): Promise<number | "waiting" | "none"> {
  const { incident, builds, member, pending } = bisection;
  // The queue is read first, so that an item that leaves it meanwhile is seen among the builds.
  const waiting = (await server.queue?.waiting(ITEMS_SEARCHED, member.builderId)) ?? [];
  const runs = await server.history([member.builderId], { limit: BUILDS_SEARCHED });
  const run = runs.find(({ origin }) => origin.probe === probeTag(incident, builds));
  if (run) return run.build.queueId;
  return waiting.some(({ submittedAt }) => submittedAt >= (pending?.at ?? 0) - MINUTE_MS) ? "waiting" : "none";
}

/** Undefined while it waits or runs. */
export async function probeBuildOf(
  { server, records }: Farm,
  queueId: number,
): Promise<Run<FinishedBuild> | "not-built" | undefined> {
  const checkpoint = checkpointOf(records);
  if (!server.queue || !checkpoint || records.running.all().some(({ build }) => build.queueId === queueId))
    return undefined;
  const [item] = await server.queue.items([queueId]);
  const outcome = item?.result && (await server.queue.outcomeOf(item, checkpoint));
  if (item && !outcome) return undefined;
  if (outcome?.type !== "built") return "not-built";
  const { build, origin } = outcome.run;
  return isFinished(build) && isVerdict(build.end.result) ? { build, origin } : "not-built";
}

/** A build is good only if it got as far as the failure and passed there. One that stopped before it shows nothing. */
export function probeOf({ end }: FinishedBuild, evidence: Evidence, { tests, steps }: Signature): Probe {
  const { run, error } = evidence;
  const ownError = error && errorSignature(error).replace(/\d+/g, "N");
  const failsIn = ({ name, error: wanted }: Signature["steps"][number]): boolean =>
    evidence.steps
      ? evidence.steps.failed.includes(name) && (wanted === undefined || wanted === ownError)
      : name === end.cause;
  if (tests.some((name) => run.failures.has(name)) || steps.some(failsIn)) return "bad";

  const haveTestsRun = tests.length === 0 || hasWholeRun(evidence);
  const haveStepsPassed = steps.every(({ name }) => evidence.steps?.passed.includes(name));
  return (end.result === "success" && !evidence.fault) || (haveTestsRun && haveStepsPassed) ? "good" : "untestable";
}
