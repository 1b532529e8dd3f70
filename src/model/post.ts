import type { Invocation } from "./command-spec.ts";
import type { Line, Message } from "./message.ts";
import type { News } from "./news.ts";
import type { Result } from "./result.ts";

/** A message, and what a chat that can show more than lines may add to them or show in their place. */
export interface Post extends Message {
  readonly card?: Card | undefined;
  readonly actions?: readonly Action[] | undefined;
  /** Posts with the same key tell of one watched build, and a chat may show each in place of the one before. */
  readonly live?: PostSeries | undefined;
  /** One for each period in which a lane is red or a worker is away. A chat may thread the posts that share one. */
  readonly threads?: readonly PostSeries[] | undefined;
  /**
   * Posts with the same key tell of one incident. A chat may keep one message that shows the latest `overview`, and put
   * the lines of later posts beneath it. A post with no lines only changes the overview.
   */
  readonly topic?: PostSeries & { readonly overview: Pick<Post, "lines" | "card" | "actions"> };
  /** What an announcement tells, for a chat that is read by programs. */
  readonly news?: readonly News[] | undefined;
}

/** All that the lines say, laid out. Mentions are only in the lines. */
export interface Card {
  /** Undefined while there is none yet, or for news of several kinds. */
  readonly result: Result | undefined;
  readonly title: Line;
  readonly url: string | undefined;
  readonly body: readonly Line[];
  readonly facts: readonly Fact[];
}

export interface Fact {
  readonly label: string;
  /** Never empty. */
  readonly value: readonly Line[];
}

/** A button. Pressing it gives the command, as the person who pressed. */
export interface Action {
  readonly label: string;
  readonly invocation: Invocation;
}

export interface PostSeries {
  readonly key: string;
  /** No later post has this key. */
  readonly isLast: boolean;
}
