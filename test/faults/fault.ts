type Mend = () => unknown;

export interface Fault {
  readonly name: string;
  /** What it breaks. Faults overlap only if they break different parts. */
  readonly part: string;
  /** The bot tries only rarely after this fault, so whoever mends it also reloads the bot. */
  readonly endsWithReload?: true;
  /** Strikes, and returns what ends it. */
  begin(): Mend | Promise<Mend>;
}

export const fault = (name: string, part: string, strike: () => void, mend: Mend): Fault => ({
  name,
  part,
  begin() {
    strike();
    return mend;
  },
});
