export type Labels = Readonly<Record<string, string>>;

export type Counted = "events" | "commands" | "reconnects" | "refusals";
export type Timed = "delivery" | "request" | "command" | "claim" | "fix";

/** Takes the figures that operators watch. Label values come from the config or the code, never from a user or a server. */
export interface Meter {
  count(what: Counted, labels?: Labels): void;
  time(what: Timed, labels: Labels, durationMs: number): void;
}

/** For a part that does not know its own name in the config. */
export function labelled(meter: Meter | undefined, always: Labels): Meter | undefined {
  return (
    meter && {
      count: (what, labels) => meter.count(what, { ...always, ...labels }),
      time: (what, labels, durationMs) => meter.time(what, { ...always, ...labels }, durationMs),
    }
  );
}
