type Mend = () => unknown;

export interface Fault {
  readonly name: string;
  /** What it breaks. Faults overlap only if they break different parts. */
  readonly part: string;
  /** Strikes, and returns what ends it. */
  begin(): Mend | Promise<Mend>;
}
