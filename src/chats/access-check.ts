import QuickLRU from "quick-lru";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Speaker } from "./chat.ts";

const MOST_MEMBERSHIPS = 1000;
const MEMBERSHIP_HOLDS_MS = MINUTE_MS;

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
  readonly #memberships = new QuickLRU<string, ReturnType<Groups["rolesIn"]>>({
    maxSize: MOST_MEMBERSHIPS,
    maxAge: MEMBERSHIP_HOLDS_MS,
  });

  constructor(groups: Groups) {
    this.#groups = groups;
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

  #rolesIn(groupId: string, userId: string): ReturnType<Groups["rolesIn"]> {
    const key = `${groupId} ${userId}`;
    const known = this.#memberships.get(key);
    if (known) return known;
    const asking = this.#groups.rolesIn(groupId, userId);
    this.#memberships.set(key, asking);
    asking.catch(() => this.#memberships.delete(key));
    return asking;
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
