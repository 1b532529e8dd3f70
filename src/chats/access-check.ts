import QuickLRU from "quick-lru";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Incoming, Speaker } from "./chat.ts";

const MOST_CACHED = 1000;

/** Who has spoken and where, once the bot has decided to answer them. */
export type Admission = Pick<Incoming, "address" | "isPrivate" | "speaker">;

/** Remembers each answer about a person or a group for a minute, since chats limit such calls. A failure is not kept. */
export function cached<Ids extends string[], Value>(
  ask: (...ids: Ids) => Promise<Value>,
): (...ids: Ids) => Promise<Value> {
  const answers = new QuickLRU<string, Promise<Value>>({ maxSize: MOST_CACHED, maxAge: MINUTE_MS });
  return (...ids) => {
    const key = ids.join(" ");
    const known = answers.get(key);
    if (known) return known;
    const asking = ask(...ids);
    answers.set(key, asking);
    asking.catch(() => answers.delete(key));
    return asking;
  };
}

/** What the check needs to know of a chat. A group is what people are members of: a room, or a Discord server. */
interface Groups {
  /** The ids of the groups that the bot was set up for. */
  configured(): readonly string[];
  /** Whether the config lets somebody write in private without being a member. */
  isListed(userId: string): boolean;
  /** The roles of a member, or undefined for somebody else. Rejects if the chat does not say. */
  rolesIn(groupId: string, userId: string): Promise<readonly string[] | undefined>;
}

/** Decides whom the bot answers: anybody in its configured groups, and in private only their members and listed people. */
export class AccessCheck {
  readonly #groups: Groups;
  readonly #rolesIn: Groups["rolesIn"];

  constructor(groups: Groups) {
    this.#groups = groups;
    this.#rolesIn = cached(groups.rolesIn);
  }

  admitsIn(groupId: string): boolean {
    return this.#groups.configured().includes(groupId);
  }

  /** Resolves to a person's roles in all the groups, or to undefined for a stranger. Rejects if that is not known. */
  async rolesInPrivate(userId: string): Promise<string[] | undefined> {
    const answers = await Promise.allSettled(this.#groups.configured().map((id) => this.#rolesIn(id, userId)));
    const memberships = answers.flatMap((answer) =>
      answer.status === "fulfilled" && answer.value ? [answer.value] : [],
    );
    if (memberships.length > 0 || this.#groups.isListed(userId)) return memberships.flat();
    for (const answer of answers) if (answer.status === "rejected") throw answer.reason;
    return undefined;
  }
}

/** A speaker in a chat where people have stable ids. `authz` may list their id, or `role:ID` for one of their roles. */
export function speakerWithId(
  user: { id: string; name: string },
  roles: readonly string[],
  isOperator: boolean,
): Speaker {
  const { id, name } = user;
  const entries = [id, ...roles.map((role) => `role:${role}`)];
  const isAmong: Speaker["isAmong"] = async (people) => ({ isListed: people.some((one) => entries.includes(one)) });
  return { name, handle: id, id, identity: name === id ? id : `${name} (${id})`, isOperator, isAmong };
}
