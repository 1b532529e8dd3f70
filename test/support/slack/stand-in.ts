// The part of Slack's Web API and Socket Mode that the bot uses, from the published documentation and the client's types.
import { EventEmitter } from "node:events";
import { readFileSync } from "node:fs";
import { WebSocketServer } from "ws";
import { parse } from "yaml";
import { type Mishap, RateLimit, startHttpStandIn } from "../http-stand-in.ts";
import { Refusal, readMessage } from "./blocks.ts";

export const [APP_TOKEN, BOT_TOKEN] = ["xapp-1-s3cr3t-app", "xoxb-1-s3cr3t-bot"];
export const [BOT, BOSS, MEMBER, STRANGER] = ["U00000BOT", "U0000BOSS", "U00MEMBER", "USTRANGER"];
const ACK_WITHIN_MS = 3000;

/** The app is installed from the manifest that users get, so a scope or an event that it lacks is missing here too. */
const manifest = parse(readFileSync(new URL("../../../config/slack-manifest.yaml", import.meta.url), "utf8"));

const SCOPES: Record<string, string> = {
  "chat.postMessage": "chat:write",
  "chat.postEphemeral": "chat:write",
  "chat.update": "chat:write",
  "conversations.info": "channels:read",
  "conversations.members": "channels:read",
  "users.info": "users:read",
  "usergroups.users.list": "usergroups:read",
};

export type Message = ReturnType<typeof readMessage> & {
  channel: string;
  ts: string;
  thread?: string;
  onlyFor?: string;
};
type Given = Record<string, string | undefined>;

export type SlackStandIn = Awaited<ReturnType<typeof startSlack>>;

export async function startSlack() {
  const channels = new Map<string, Set<string>>();
  const userGroups = new Map<string, string[]>();
  const messages: Message[] = [];
  const envelopes = new Map<string, { sentAt: number; ack?: { text?: string } }>();
  const events = new EventEmitter().setMaxListeners(0);
  const rateLimit = new RateLimit();
  const scopes = new Set<string>(manifest.oauth_config.scopes.bot);
  const state = { mishap: undefined as Mishap, appToken: APP_TOKEN, sockets: 0, posts: 0 };
  let lastId = 0;

  const nextTs = () => `${(Date.now() / 1000).toFixed(3)}${String(++lastId % 1000).padStart(3, "0")}`;
  const dmOf = (user: string) => `D${user.slice(1)}`;

  function membersOf(channel = "") {
    const members = channels.get(channel);
    if (!members) throw new Refusal("channel_not_found");
    return members;
  }

  function post(given: Given, onlyFor?: string) {
    const target = given.channel ?? "";
    const channel = [BOSS, MEMBER, STRANGER].includes(target) ? dmOf(target) : target;
    if (!channel.startsWith("D") && !membersOf(channel).has(BOT)) throw new Refusal("not_in_channel");
    const message = { ...readMessage(given), channel, ts: nextTs(), thread: given.thread_ts, onlyFor };
    messages.push(message);
    events.emit("message", message);
    return { channel, ts: message.ts };
  }

  const methods: Record<string, (given: Given) => object> = {
    "apps.connections.open": () => ({ url: `ws://${http.host}/link?ticket=t1ck3t` }),
    "auth.test": () => ({ user_id: BOT, user: "crier", team: "Acme" }),
    "chat.postMessage": (given) => post(given),
    "chat.postEphemeral": (given) => post(given, given.user),
    "chat.update"(given) {
      const message = messages.find(
        ({ channel, ts, onlyFor }) => channel === given.channel && ts === given.ts && !onlyFor,
      );
      if (!message) throw new Refusal("message_not_found");
      Object.assign(message, readMessage(given), { alerted: message.alerted });
      return { ts: message.ts };
    },
    "conversations.info": ({ channel }) => ({
      channel: { name: "dev", creator: BOSS, is_member: membersOf(channel).has(BOT) },
    }),
    // Slack may give fewer than were asked for, so each page here has one.
    "conversations.members"({ channel, cursor = "0" }) {
      const [member, next] = [...membersOf(channel)].slice(Number(cursor));
      return { members: [member], response_metadata: { next_cursor: next ? String(Number(cursor) + 1) : "" } };
    },
    "users.info": ({ user }) => ({ user: { name: user?.toLowerCase(), is_admin: false } }),
    "usergroups.users.list"({ usergroup = "" }) {
      if (!userGroups.has(usergroup)) throw new Refusal("no_such_subteam");
      return { users: userGroups.get(usergroup) };
    },
  };

  const http = await startHttpStandIn((request, body, response) => {
    const name = request.url?.replace("/api/", "") ?? "";
    const isForm = request.headers["content-type"] === "application/x-www-form-urlencoded";
    const given: Given = isForm ? Object.fromEntries(new URLSearchParams(body)) : {};
    const isPost = name === "chat.postMessage";
    const mishap = isPost ? state.mishap : undefined;
    const seconds = isPost ? rateLimit.take(given.channel ?? "") : 0;
    if (isPost) state.posts++;
    if (mishap === 500) return response.writeHead(500).end();
    if (seconds)
      return response.writeHead(429, { "retry-after": String(seconds) }).end('{"ok":false,"error":"ratelimited"}');
    response.setHeader("x-oauth-scopes", [...scopes].join(","));
    try {
      const token = name === "apps.connections.open" ? state.appToken : BOT_TOKEN;
      const needed = SCOPES[name];
      if (request.headers.authorization !== `Bearer ${token}`) throw new Refusal("invalid_auth");
      if (!methods[name]) throw new Refusal("unknown_method");
      if (needed && !scopes.has(needed)) throw new Refusal("missing_scope", { needed });
      const result = methods[name](given);
      return mishap ? response.destroy() : response.end(JSON.stringify({ ok: true, ...result }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return response.end(JSON.stringify({ ok: false, error: error.message, ...error.more }));
    }
  });

  const sockets = new WebSocketServer({ server: http.server }).on("connection", (socket) => {
    state.sockets++;
    socket.on("error", () => {}).send(JSON.stringify({ type: "hello" }));
    socket.on("message", (data) => {
      const { envelope_id: id, payload } = JSON.parse(String(data));
      const envelope = envelopes.get(id);
      if (envelope && Date.now() - envelope.sentAt <= ACK_WITHIN_MS) envelope.ack = payload;
    });
  });
  const broadcast = (frame: object) => [...sockets.clients].at(-1)?.send(JSON.stringify(frame));

  function push(type: string, payload: object) {
    const id = `envelope-${++lastId}`;
    envelopes.set(id, { sentAt: Date.now() });
    broadcast({ type, envelope_id: id, payload });
    return envelopes.get(id);
  }

  function event(name: string, fields: object) {
    if (!manifest.settings.event_subscriptions.bot_events.includes(name)) return;
    push("events_api", { type: "event_callback", event: { type: name.replace(/\..*/, ""), ts: nextTs(), ...fields } });
  }

  return {
    ...{ link: http.link, channels, userGroups, messages, events, rateLimit, scopes, state, dmOf, event, nextTs },
    settings: { appToken: APP_TOKEN, botToken: BOT_TOKEN, api: `http://${http.host}/api` },
    hasBot: () => sockets.clients.size > 0,
    refresh: () => broadcast({ type: "disconnect", reason: "refresh_requested" }),
    addChannel() {
      const id = `C${String(++lastId).padStart(9, "0")}`;
      channels.set(id, new Set([BOT, BOSS, MEMBER]));
      return id;
    },
    setBotIn(channel: string, isIn: boolean) {
      if (!isIn) return void membersOf(channel).delete(BOT);
      membersOf(channel).add(BOT);
      event("member_joined_channel", { channel, user: BOT });
    },
    say(user: string, channel: string, text: string, more: object = {}) {
      event(channel.startsWith("D") ? "message.im" : "app_mention", { user, channel, text, ...more });
    },
    slash: (user: string, channel: string, text: string) =>
      push("slash_commands", { command: "/crier", user_id: user, channel_id: channel, text }),
    /** Presses the newest button with this label. */
    press(user: string, label: string) {
      const message = messages.findLast(({ keys }) => keys.some((key) => key.label === label));
      if (!message) throw new Error(`No button says ${label}.`);
      const actions = message.keys.filter((key) => key.label === label);
      return push("interactive", {
        type: "block_actions",
        user: { id: user },
        channel: { id: message.channel },
        actions,
      });
    },
    async close() {
      for (const socket of sockets.clients) socket.terminate();
      await http.close();
    },
  };
}
