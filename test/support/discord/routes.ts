import type { Gateway } from "./gateway.ts";
import type { Interactions } from "./interactions.ts";
import { checked, commandsBody } from "./limits.ts";
import type { Messages } from "./messages.ts";
import {
  BOT,
  channelJson,
  guildJson,
  memberJson,
  messageJson,
  PEOPLE,
  Refusal,
  rolesJson,
  userJson,
  type World,
} from "./world.ts";

interface Parts {
  readonly world: World;
  readonly gateway: Gateway;
  readonly messages: Messages;
  readonly interactions: Interactions;
}

/** Takes the body and what stands for each `*`. Undefined is 204. */
type Handler = (body: unknown, first: string, second: string) => unknown;

export function routesOf({ world, gateway, messages, interactions }: Parts): Record<string, Handler> {
  function guild(id: string) {
    if (!BOT.guilds.includes(id)) throw new Refusal(404, 10_004, "Unknown Guild");
    return id;
  }

  return {
    "GET /gateway/bot": () => ({
      url: gateway.url,
      shards: 1,
      session_start_limit: { total: 1000, remaining: 1000 - gateway.logins, reset_after: 1e6, max_concurrency: 1 },
    }),
    "GET /users/@me": () => userJson(BOT),
    "GET /users/@me/guilds": () => BOT.guilds.map((id) => ({ id, name: guildJson(id, world).name })),
    "POST /users/@me/channels": (body) => {
      const person = PEOPLE.find(({ id }) => id === (body as { recipient_id: string }).recipient_id);
      if (!person) throw new Refusal(400, 50_033, "Invalid Recipient(s)");
      return channelJson(world.dmWith(person));
    },
    "GET /applications/@me": () => ({ id: BOT.id, interactions_endpoint_url: null }),
    "GET /applications/*/commands": () => world.commands.toReversed(),
    "PUT /applications/*/commands": (body) => {
      const stored = checked(commandsBody, body).map(({ options, ...command }) => ({
        ...command,
        id: world.newId(),
        version: world.newId(),
        options: options[0] && options.map((option) => ({ ...option, required: option.required || undefined })),
      }));
      world.commands = stored;
      return stored;
    },
    "GET /guilds/*/roles": (_, id) => rolesJson(guild(id)),
    "GET /guilds/*/members/*": (_, guildId, userId) => {
      const person = PEOPLE.find(({ id, guilds }) => guilds.includes(guild(guildId)) && id === userId);
      if (!person) throw new Refusal(404, 10_007, "Unknown Member");
      return memberJson(person, guildId);
    },
    "GET /channels/*": (_, id) => channelJson(world.channel(id)),
    "POST /channels/*/messages": (body, id) => messageJson(messages.post(id, body)),
    "PATCH /channels/*/messages/*": (body, id, messageId) => messageJson(messages.edit(id, messageId, body)),
    "POST /interactions/*/*/callback": (body, _, token) => interactions.callBack(token, body),
    "POST /webhooks/*/*": (body, _, token) => messageJson(interactions.followUp(token, body)),
    "PATCH /webhooks/*/*/messages/@original": (body, _, token) => messageJson(interactions.editOriginal(token, body)),
    "DELETE /webhooks/*/*/messages/@original": (_body, _, token) => interactions.deleteOriginal(token),
  };
}

export function answer(routes: Record<string, Handler>, request: string, body: unknown) {
  for (const [pattern, handle] of Object.entries(routes)) {
    const match = new RegExp(`^${pattern.replaceAll("*", "([^/]+)")}$`).exec(request);
    if (match) return handle(body, match[1] ?? "", match[2] ?? "");
  }
  throw new Refusal(404, 0, "404: Not Found");
}
