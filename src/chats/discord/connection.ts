// Wires together the parts that need discord.js.
import { Events, GatewayDispatchEvents } from "discord.js";
import type { Post } from "../../model/post.ts";
import type { ChatMemory } from "../../model/records.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { CommandHandler } from "../chat.ts";
import { LAST_CONFIRMATIONS_MS } from "../readiness.ts";
import { admitterFor } from "./admission.ts";
import { Api } from "./api.ts";
import { ChannelMonitor } from "./channel-monitor.ts";
import { Gateway } from "./gateway.ts";
import { hearInteraction } from "./interactions.ts";
import type { KnownChannels } from "./known-channels.ts";
import { inviteLink } from "./permissions.ts";
import { Sender } from "./sender.ts";
import { keepRegistered } from "./slash-commands.ts";
import { hearMessage } from "./text-commands.ts";

const GOODBYE_MS = SECOND_MS / 2;

/** After any of these, the bot may be able to write where it could not. */
const PERMISSION_EVENTS = [
  GatewayDispatchEvents.GuildCreate,
  GatewayDispatchEvents.GuildRoleUpdate,
  GatewayDispatchEvents.GuildMemberUpdate,
  GatewayDispatchEvents.ChannelUpdate,
  GatewayDispatchEvents.ThreadUpdate,
];

export interface Connection {
  trouble(): string | undefined;
  canReach(address: string): boolean;
  obstacleAt(address: string): string | undefined;
  deliver(address: string, post: Post, key: string): Promise<void>;
  /** Looks at the channels that are new or were out of reach. */
  checkChannels(): void;
  /** Call it after the runtime's signal has aborted. */
  close(): Promise<void>;
}

interface Setup {
  readonly channels: KnownChannels;
  readonly memory: ChatMemory;
  readonly handler: CommandHandler;
  /** Called when `canReach` may have changed. */
  onChange(): void;
  whenReady(address: string): Promise<void>;
}

export function connect({ channels, memory, handler, onChange, whenReady }: Setup, runtime: Runtime): Connection {
  const { clock, log, signal } = runtime;
  const api: Api = new Api(channels.options, clock, () => gateway.refuseToken());
  const monitor = new ChannelMonitor({ api, channels, onChange, whenReady, botId: () => gateway.botId }, runtime);
  const sender = new Sender(api, monitor, memory, clock);
  const admit = admitterFor(api, channels, monitor);
  const unheard = (error: unknown): void => log.warn({ cause: causeOf(error) }, "A command on Discord went unanswered");
  let isIntroduced = false;

  const gateway: Gateway = new Gateway(channels.options, runtime, {
    listen(client) {
      client.ws.on(GatewayDispatchEvents.InteractionCreate, (interaction) => {
        if (!signal.aborted) hearInteraction(interaction, { handler, admit, sender }).catch(unheard);
      });
      client.on(Events.MessageCreate, (message) => {
        if (!signal.aborted) hearMessage(message, { handler, admit, sender }, log).catch(unheard);
      });
      for (const event of PERMISSION_EVENTS) client.ws.on(event, () => monitor.request());
    },
    onOnline({ user, application }) {
      monitor.request();
      onChange();
      if (isIntroduced) return log.info({}, "Discord can be reached again");
      isIntroduced = true;
      log.info({ user: user.username, invite: inviteLink(application.id) }, "Connected to Discord");
      void keepRegistered(handler.commands, { api, applicationId: application.id }, runtime);
    },
  });
  const running = gateway.run();
  void monitor.run();

  return {
    trouble: () => gateway.trouble,
    canReach: (address) => gateway.trouble === undefined && monitor.isClear(address),
    obstacleAt: (address) => monitor.obstacleAt(address),
    deliver: (address, post, key) => sender.deliver(address, post, key),
    checkChannels: () => monitor.request(),
    async close() {
      await Promise.all([within(clock, LAST_CONFIRMATIONS_MS, api.idle()), within(clock, GOODBYE_MS, running)]);
      api.close();
    },
  };
}
