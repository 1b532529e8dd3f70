// What the fault test does to Matrix, Slack and Telegram alike.
import type { CuttableLink } from "../support/cuttable-link.ts";
import type { Mishap } from "../support/http-stand-in.ts";
import type { Fault } from "./fault.ts";
import { BUILD_NAME } from "./reading.ts";

/** A card in the words of a line: its title, and in brackets the builds that it lists. */
export function asLine(card: string) {
  const [title = "", ...rows] = card.replace(/^[^\w\s]\S* /, "").split("\n");
  if (title.startsWith("Summary")) return [title, ...rows].join("\n");
  const names = rows.flatMap(
    (row) => row.match(`^${BUILD_NAME}`) ?? /^and (\d+) more$/.exec(row)?.[1]?.replace(/^/, "+") ?? [],
  );
  return names.length > 0 ? `${title} (${names.join(", ")})` : title;
}

interface Breakable {
  readonly link: CuttableLink;
  readonly state: { mishap: Mishap };
  onCut(fault: string): void;
  /** Each returns what mends it. */
  throttle?(): () => unknown;
  expelBot(): (() => unknown) | Promise<() => unknown>;
}

export function faultsOf(chat: string, { link, state, onCut, throttle, expelBot }: Breakable): Fault[] {
  const fault = (kind: string, part: string, begin: Fault["begin"]): Fault => ({
    name: `${chat} ${kind}`,
    part: `${chat} ${part}`,
    begin,
  });
  const spoiling = (mishap: Mishap) => () => {
    state.mishap = mishap;
    return () => Object.assign(state, { mishap: undefined });
  };
  return [
    fault("link cut", "link", () => {
      link.refuse();
      onCut(`${chat} link cut`);
      return link.mend;
    }),
    fault("answers lost", "API", spoiling("unanswered")),
    fault("server errors", "API", spoiling(500)),
    fault("bot removed", "room", expelBot),
    ...(throttle ? [fault("rate limit", "limits", throttle)] : []),
  ];
}
