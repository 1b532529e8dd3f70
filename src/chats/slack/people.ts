import { causeOf } from "../../runtime/log.ts";
import { AccessCheck, type Admission, cached, speakerWithId } from "../access-check.ts";
import type { Speaker } from "../chat.ts";
import { ChatFault } from "../chat-fault.ts";
import type { TransportHost } from "../transport.ts";
import type { Api } from "./api.ts";
import { type SlackOptions, USER_GROUP } from "./settings.ts";

const PAGE_LENGTH = 1000;
const MOST_PAGES = 20;

/** Resolves to undefined for a stranger, or a channel that is not in the config. Rejects if Slack does not say. */
export type Admit = (userId: string, channelId: string) => Promise<Admission | undefined>;

export function admitterFor(api: Api, host: TransportHost<SlackOptions>): Admit {
  const userOf = cached(async (user: string) => (await api((slack) => slack.users.info({ user }))).user);
  const creatorOf = cached(
    async (channel: string) => (await api((slack) => slack.conversations.info({ channel }))).channel?.creator,
  );
  const usersIn = cached(
    async (usergroup: string) => (await api((slack) => slack.usergroups.users.list({ usergroup }))).users,
  );
  const inDoubt = (error: unknown): undefined =>
    void host.runtime.log.warn({ cause: causeOf(error) }, "Cannot tell somebody's rights on Slack, so they have fewer");
  const access = new AccessCheck({
    configured: () => host.options().rooms.map(({ address }) => address),
    isListed: (userId) => host.options().listed.includes(userId),
    rolesIn: async (channel, userId) => ((await isInChannel(api, channel, userId)) ? [] : undefined),
  });

  async function isAmong(userId: string, people: readonly string[]): Promise<boolean> {
    if (people.includes(userId)) return true;
    const groups = people.flatMap((entry) => USER_GROUP.exec(entry)?.[1] ?? []);
    return (await Promise.all(groups.map((group) => usersIn(group).catch(inDoubt)))).flat().includes(userId);
  }

  return async (id, channelId) => {
    const isPrivate = channelId.startsWith("D");
    const isAdmitted = isPrivate
      ? (await access.rolesInPrivate(id)) || (await isAmong(id, host.options().listed))
      : access.admitsIn(channelId);
    if (!isAdmitted) return undefined;
    const [user, creator] = await Promise.all([
      userOf(id).catch(inDoubt),
      isPrivate ? undefined : creatorOf(channelId).catch(inDoubt),
    ]);
    if (user?.is_bot) return undefined;
    const isOperator = !isPrivate && (user?.is_admin === true || user?.is_owner === true || creator === id);
    const speaker: Speaker = {
      ...speakerWithId({ id, name: user?.name ?? id }, [], isOperator),
      isAmong: async (people) => ({ isListed: await isAmong(id, people) }),
    };
    return { address: isPrivate ? id : channelId, isPrivate, speaker };
  };
}

async function isInChannel(api: Api, channel: string, userId: string): Promise<boolean> {
  let cursor: string | undefined;
  try {
    for (let page = 0; page < MOST_PAGES && cursor !== ""; page++) {
      const answer = await api((slack) => slack.conversations.members({ channel, cursor, limit: PAGE_LENGTH }));
      if (answer.members?.includes(userId)) return true;
      cursor = answer.response_metadata?.next_cursor ?? "";
    }
  } catch (error) {
    if (!(error instanceof ChatFault && error.scope === "place")) throw error;
  }
  return false;
}
