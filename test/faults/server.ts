import type { peek } from "../support/peek.ts";
import type { Dice } from "./dice.ts";
import type { PlayedBuild } from "./due.ts";
import type { Fault } from "./fault.ts";

/** All that the fault test knows of one kind of build server, on which it plays a random history a step at a time. */
export interface ServerUnderTest {
  /** Its section in the bot's config. */
  readonly settings: object;
  readonly faults: readonly Fault[];
  /** In the order in which they finished. */
  readonly finished: readonly PlayedBuild[];

  step(): void;
  finishAll(): void;
  /** Leaves out those from before the bot came. */
  buildCount(): number;
  requestCount(): number;
  /** Whether the bot has recorded all that it must know by now. */
  isTakenIn(database: ReturnType<typeof peek>): boolean;
  close(): Promise<unknown>;
}

/** The history has dice of its own, so that the faults do not change it. */
export type StartServer = (historyDice: Dice, faultDice: Dice) => Promise<ServerUnderTest>;
