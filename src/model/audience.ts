import type { EventName } from "./event.ts";

/** What a destination hears and how it is worded. An empty list filters nothing out. */
export interface Audience {
  /** Turned on at each start; `notify` changes them from then on. */
  readonly notifyEvents: readonly EventName[];
  readonly tags: readonly string[];
  readonly excludeTags: readonly string[];
  /** Globs. */
  readonly builders: readonly string[];
  /** Globs. */
  readonly branches: readonly string[];
  readonly servers: readonly string[];
  readonly tryBuilds: boolean;
  readonly showBlameList: boolean;
  readonly useRevisions: boolean;
}

export const DEFAULT_AUDIENCE: Audience = {
  notifyEvents: [],
  tags: [],
  excludeTags: [],
  builders: [],
  branches: [],
  servers: [],
  tryBuilds: false,
  showBlameList: false,
  useRevisions: false,
};
