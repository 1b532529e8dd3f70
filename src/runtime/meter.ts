export type Labels = Readonly<Record<string, string>>;

export type Counted = "events" | "commands" | "reconnects";
export type Timed = "delivery" | "request";

/** Takes the figures that operators watch. Label values come from the config or the code, never from a user or a server. */
export interface Meter {
  count(what: Counted, labels: Labels): void;
  time(what: Timed, labels: Labels, durationMs: number): void;
}
