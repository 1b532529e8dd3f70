import type { Check } from "../../model/checkup.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ChatFault, checked } from "../chat-fault.ts";
import { createApi, inspectChannel } from "./api.ts";
import { type SlackOptions, USER_GROUP } from "./settings.ts";

const SCOPES = ["app_mentions:read", "channels:read", "chat:write", "commands", "im:history", "users:read"];

/** Looks at both tokens, the scopes, each channel and each user group. It opens no socket, which would take commands. */
export async function checkSlack(options: SlackOptions, { signal }: Runtime): Promise<Check[]> {
  const api = createApi(options, "botToken", signal);
  let granted: readonly string[] | undefined;
  const bot = await checked("botToken", async () => {
    const { user, team, response_metadata: metadata } = await api((slack) => slack.auth.test());
    granted = metadata?.scopes;
    return `It is the token of ${user} in ${team}.`;
  });
  const app = await checked("appToken", async () => {
    await createApi(options, "appToken", signal)((slack) => slack.apps.connections.open());
    return "It can open a socket.";
  });
  const checks = [bot, app];
  if (bot.state !== "ok") return checks;
  const add = async (subject: string, look: () => Promise<string>): Promise<number> =>
    checks.push(await checked(subject, look));

  if (granted) await add("scopes", async () => describeScopes(granted ?? []));
  for (const { address } of options.rooms)
    await add(`channel ${address}`, async () => `The bot can announce in ${await inspectChannel(api, address)}.`);
  for (const usergroup of options.listed.flatMap((entry) => USER_GROUP.exec(entry)?.[1] ?? [])) {
    await add(`user group ${usergroup}`, async () => {
      await api((slack) => slack.usergroups.users.list({ usergroup }));
      return "The bot can read its members.";
    });
  }
  return checks;
}

function describeScopes(granted: readonly string[]): string {
  const missing = SCOPES.filter((scope) => !granted.includes(scope));
  if (missing.length === 0) return "The app has the scopes that it needs.";
  throw new ChatFault("setup", `The app lacks ${missing.join(", ")}.`, "Add each, and install the app again.");
}
