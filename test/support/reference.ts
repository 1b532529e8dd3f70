const BEST_TO_WORST = ["success", "warnings", "failure", "exception"];

export interface PlainBuild {
  builder: string;
  branch: string;
  number: number;
  result: string;
}

/** The events of each build, sorted, given the builds in the order in which they finished. Shares no code with src. */
export function referenceEvents(finished: readonly PlainBuild[]): string[][] {
  return finished.map(({ builder, branch, number, result }, index) => {
    if (result === "retry" || result === "skipped") return ["finished"];
    const events = ["finished", result];
    const verdicts = finished
      .slice(0, index)
      .filter((other) => other.builder === builder && other.branch === branch && BEST_TO_WORST.includes(other.result));
    const previous = verdicts.sort((a, b) => b.number - a.number)[0];
    if (result === "cancelled" || !previous || previous.number > number) return events.sort();

    const [was, is] = [BEST_TO_WORST.indexOf(previous.result), BEST_TO_WORST.indexOf(result)];
    events.push(`${previous.result}To${result.charAt(0).toUpperCase()}${result.slice(1)}`);
    if (is > was) events.push("worse");
    if (is < was) events.push("better");
    if (was < 2 && is >= 2) events.push("problem");
    if (was >= 2 && is < 2) events.push("recovery");
    return events.sort();
  });
}
