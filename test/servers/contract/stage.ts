import type { Build } from "../../../src/model/farm.ts";
import type { Result } from "../../../src/model/result.ts";
import type { Abilities } from "../../../src/servers/abilities.ts";
import type { About } from "../../../src/servers/build-server.ts";
import type { Farm } from "../../support/farm.ts";
import type { clientOf } from "../client.ts";

export type ScriptedServer = Pick<Farm, "start" | "finish" | "push" | "nextBuild">;

/** A server that the test scripts, and a new connection to it. Tests may share the server. */
export type Stage = () => ReturnType<typeof clientOf> & { farm: ScriptedServer };

/** Where kinds of server may differ. */
export interface Traits {
  readonly about: About;
  readonly lacks: readonly (keyof Abilities)[];
  /** The results that a build can have, each with its cause if the step "test" decides it. */
  readonly causes: Partial<Record<Result, RegExp>>;
  /** Those of the builder "gcc 13/é". */
  readonly tags: readonly string[];
  /** Whether a stopped build shows why it was stopped. */
  readonly keepsReasons: boolean;
  urlOf(build: Build): string;
}
