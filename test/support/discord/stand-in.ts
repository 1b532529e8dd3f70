// Benchmarks load this too, so neither it nor what it imports may use vitest.
import { EventEmitter, once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { GatewayIntentBits as Intent } from "discord.js";
import { type Clock, systemClock } from "../../../src/runtime/clock.ts";
import { startCuttableLink } from "../cuttable-link.ts";
import { Gateway } from "./gateway.ts";
import { type Interaction, Interactions } from "./interactions.ts";
import { Messages } from "./messages.ts";
import { RateLimits } from "./rate-limits.ts";
import { answer, routesOf } from "./routes.ts";
import { usersOf } from "./users.ts";
import { channelJson, DEV, type Message, messageJson, type Person, Refusal, TOKEN, World } from "./world.ts";

export type DiscordStandIn = Awaited<ReturnType<typeof startDiscord>>;

/** "unanswered" carries the request out, and drops the connection in place of the answer. */
type Mishap = "unanswered" | 500 | undefined;

/** Discord's REST API and gateway on loopback, behind a link that can be broken. */
export async function startDiscord(clock: Clock = systemClock) {
  const server = createServer((request, response) => void serve(request, response).catch(() => response.destroy()));
  const events = new EventEmitter<{ message: [Message] }>();
  const world = new World();
  const gateway = new Gateway(server, world);
  const rateLimits = new RateLimits();
  const messages = new Messages(world, clock, (message) => {
    const { guildId, type } = world.channels.get(message.channelId) ?? {};
    const echo = { ...messageJson(message), guild_id: guildId, channel_type: type };
    gateway.dispatch("MESSAGE_CREATE", echo, guildId ? Intent.GuildMessages : Intent.DirectMessages);
    events.emit("message", message);
  });
  const interactions = new Interactions(messages, clock);
  const routes = routesOf({ world, gateway, messages, interactions });
  /** Such as "POST /channels/1/messages 200". */
  const requests: string[] = [];
  let interfere: (request: string) => Mishap | Promise<Mishap> = () => undefined;

  function outcomeOf(line: string, authorization: string | undefined, body: string): [number, unknown] {
    try {
      const needsToken = !/ \/(interactions|webhooks)\//.test(line);
      if (needsToken && authorization !== `Bot ${world.token}`) throw new Refusal(401, 0, "401: Unauthorized");
      const json = answer(routes, line, body ? JSON.parse(body) : undefined);
      return [json === undefined ? 204 : 200, json];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return [error.status, { code: error.code, message: error.message }];
    }
  }

  async function serve(request: IncomingMessage, response: ServerResponse) {
    const { method = "", url = "", headers } = request;
    const path = decodeURIComponent(url.replace(/^\/api\/v10|\?.*/g, ""));
    const line = `${method} ${path}`;
    const body = await text(request);
    const mishap = await interfere(line);
    const limits = rateLimits.take(method, path);
    const wait = limits["Retry-After"];
    let [status, json]: [number, unknown] = [500, { code: 0, message: "500: Internal Server Error" }];
    if (wait) [status, json] = [429, { message: "You are being rate limited.", retry_after: Number(wait) }];
    else if (mishap !== 500) [status, json] = outcomeOf(line, headers.authorization, body);
    if (status === 200 && path.endsWith("/callback") && !url.includes("with_response=true")) status = 204;
    requests.push(`${line} ${status}`);
    if (mishap === "unanswered") response.destroy();
    else if (status === 204) response.writeHead(status, limits).end();
    else response.writeHead(status, { ...limits, "Content-Type": "application/json" }).end(JSON.stringify(json));
  }

  await once(server.listen(0, "127.0.0.1"), "listening");
  const link = await startCuttableLink((server.address() as AddressInfo).port);
  gateway.url = `ws://127.0.0.1:${link.port}`;
  const messagesIn = (channelId = DEV) => world.messages.filter((message) => message.channelId === channelId);

  return {
    /** The keys that point a bot at it. */
    settings: { token: TOKEN, api: `http://127.0.0.1:${link.port}/api` },
    ...usersOf(world, gateway, interactions),
    world,
    gateway,
    link,
    rateLimits,
    requests,
    events,
    messagesIn,
    dmsTo: (person: Person) => messagesIn(world.dmWith(person).id),
    deleteMessage: (message: Message) => messages.remove(message),
    isReady: () => gateway.hasBot && world.commands.length > 0,
    /** What is left to see of the answers to an interaction. */
    answersTo: (interaction: Interaction) =>
      interaction.messages.filter((message) => !message.isLoading && world.messages.includes(message)),
    /** Sets what the bot may not do in a channel, and tells it of the change. */
    deny(channelId: string, permissions: bigint) {
      const channel = world.channels.get(channelId);
      if (!channel) throw new Error(`No channel ${channelId}.`);
      channel.denied = permissions;
      gateway.dispatch("CHANNEL_UPDATE", channelJson(channel), Intent.Guilds);
    },
    /** Sees each request first, and may hold it up or spoil it. */
    interfere(given: typeof interfere) {
      interfere = given;
    },
    async close() {
      await link.close();
      server.closeAllConnections();
      server.close();
    },
  };
}

/** A message as a person reads it: without markup, a part on each line. */
export function reading({ content, embeds }: Message) {
  const parts = embeds.flatMap(({ title, description, fields = [] }) => [
    title,
    description,
    ...fields.map(({ name, value }) => `${name}: ${value}`),
  ]);
  return [content, ...parts]
    .filter(Boolean)
    .join("\n")
    .replace(/\[([^\]]+)\]\(<[^>]+>\)/g, "$1")
    .replace(/\\(.)|`([^`]*)`|\*\*/g, "$1$2");
}
