import type { Server } from "node:http";
import { GatewayCloseCodes, GatewayIntentBits as Intent, GatewayOpcodes as Op } from "discord.js";
import { type WebSocket, WebSocketServer } from "ws";
import { BOT, guildJson, userJson, type World } from "./world.ts";

const PRIVILEGED = Intent.GuildMembers | Intent.GuildPresences | Intent.MessageContent;
const MOST_SENT_PER_MINUTE = 120;

interface Session {
  readonly id: string;
  readonly intents: number;
  readonly events: string[];
  socket: WebSocket;
}

/** Keeps the latest session, whose missed events it replays on a resume. */
export class Gateway {
  url = "";
  logins = 0;
  resumes = 0;
  connections = 0;
  readonly #world: World;
  #session: Session | undefined;

  constructor(server: Server, world: World) {
    this.#world = world;
    new WebSocketServer({ server }).on("connection", (socket) => this.#greet(socket));
  }

  get hasBot() {
    return this.#session?.socket.readyState === 1;
  }

  /** Without the intent that an event belongs to, the bot does not get it. */
  dispatch(t: string, d: unknown, intent = 0) {
    const session = this.#session;
    if (!session || (session.intents & intent) !== intent) return;
    const event = JSON.stringify({ op: Op.Dispatch, s: session.events.length + 1, t, d });
    session.events.push(event);
    session.socket.send(event);
  }

  close(code: number) {
    this.#session?.socket.close(code);
  }

  #greet(socket: WebSocket) {
    const send = (op: Op, d?: unknown) => socket.send(JSON.stringify({ op, d }));
    let sentAt: number[] = [];
    this.connections++;
    socket.on("error", () => {});
    socket.on("message", (data) => {
      const { op, d } = JSON.parse(String(data));
      sentAt = [...sentAt.filter((at) => at > Date.now() - 60_000), Date.now()];
      if (sentAt.length > MOST_SENT_PER_MINUTE) socket.close(GatewayCloseCodes.RateLimited);
      else if (op === Op.Heartbeat) send(Op.HeartbeatAck);
      else if (op !== Op.Identify && op !== Op.Resume) socket.close(GatewayCloseCodes.UnknownOpcode);
      else if (d.token !== this.#world.token) socket.close(GatewayCloseCodes.AuthenticationFailed);
      else if (op === Op.Identify) this.#identify(socket, d.intents);
      else if (this.#session && this.#session.id === d.session_id) this.#resume(this.#session, socket, d.seq);
      else send(Op.InvalidSession, false);
    });
    send(Op.Hello, { heartbeat_interval: 41_250 });
  }

  #identify(socket: WebSocket, intents: number) {
    if (intents & PRIVILEGED) return socket.close(GatewayCloseCodes.DisallowedIntents);
    this.#session = { id: `session${++this.logins}`, intents, events: [], socket };
    this.dispatch("READY", {
      v: 10,
      user: userJson(BOT),
      guilds: BOT.guilds.map((id) => ({ id, unavailable: true })),
      session_id: this.#session.id,
      resume_gateway_url: this.url,
      application: { id: BOT.id, flags: 0 },
    });
    for (const id of BOT.guilds) this.dispatch("GUILD_CREATE", guildJson(id, this.#world), Intent.Guilds);
  }

  #resume(session: Session, socket: WebSocket, seen: number) {
    this.resumes++;
    session.socket = socket;
    for (const event of session.events.slice(seen)) socket.send(event);
    this.dispatch("RESUMED", {});
  }
}
