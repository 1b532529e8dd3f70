const BEST_TO_WORST = ["success", "warnings", "failure", "exception"];

export interface PlainBuild {
  builder: string;
  branch: string;
  number: number;
  result: string;
  /** Higher for a newer commit. A retried build has a higher number, and the same commit. Default the number. */
  commit?: number;
}

const commitOf = ({ commit, number }: PlainBuild) => commit ?? number;

/** The events of each build, sorted, given the builds in the order in which they finished. Shares no code with src. */
export function referenceEvents(finished: readonly PlainBuild[]): string[][] {
  const lanes = new Map<string, PlainBuild & { hasFailed: boolean }>();
  return finished.map((build) => {
    const { builder, branch, number, result } = build;
    if (result === "retry" || result === "skipped") return ["finished"];
    const events = ["finished", result];
    const previous = lanes.get(`${builder} ${branch}`);
    const isOutdated = previous && (previous.number > number || commitOf(previous) > commitOf(build));
    if (result === "cancelled" || isOutdated) return events.sort();
    const hasFailed = result === "failure" || (result === "exception" && previous?.hasFailed === true);
    lanes.set(`${builder} ${branch}`, { ...build, hasFailed });
    const wasRed = previous?.result === "failure" || previous?.result === "exception";
    if (result === "failure" ? !previous?.hasFailed : result === "exception" && !wasRed) events.push("problem");
    if (!previous) return events.sort();

    const [was, is] = [BEST_TO_WORST.indexOf(previous.result), BEST_TO_WORST.indexOf(result)];
    events.push(`${previous.result}To${result.charAt(0).toUpperCase()}${result.slice(1)}`);
    if (is > was) events.push("worse");
    if (is < was) events.push("better");
    if (was >= 2 && is < 2) events.push("recovery");
    return events.sort();
  });
}
