import { SocketModeClient } from "@slack/socket-mode";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { causeOf } from "../../runtime/log.ts";
import { ChatFault, isFault } from "../chat-fault.ts";
import type { Outgoing, Transport, TransportHost } from "../transport.ts";
import { clientOptions, createApi, faultOf, inspectChannel, SILENT } from "./api.ts";
import { type Envelope, Hearing } from "./hearing.ts";
import { type Rendered, render } from "./render.ts";
import type { SlackOptions } from "./settings.ts";

const HELLO_WITHIN_MS = 30 * SECOND_MS;
/** Slack replaces each socket every few hours. One that lasted this long is opened again without a word. */
const ROUTINE_AFTER_MS = MINUTE_MS;
const NOT_EDITABLE = ["message_not_found", "cant_update_message", "edit_window_closed"];
const NO_THREAD = [
  "cannot_reply_to_message",
  "thread_not_found",
  "restricted_action_thread_locked",
  "restricted_action_non_threadable_channel",
];

/** The id of a message is its channel's id and its `ts`, since a person's address does not name their channel. */
export function createTransport(host: TransportHost<SlackOptions>): Transport {
  const { clock, log, signal } = host.runtime;
  const options = host.options();
  const api = createApi(options, "botToken", host.cutOff);
  const socketOptions = clientOptions(options, signal);
  const hearing = new Hearing(host, api);

  /** Resolves when the socket has closed. The client's own reconnection ends the process if it meets a bad token. */
  async function holdSocket(botId: string, onHello: () => void): Promise<void> {
    const appToken = options.appToken.reveal();
    const client = new SocketModeClient({
      appToken,
      clientOptions: socketOptions,
      autoReconnectEnabled: false,
      logger: SILENT,
    });
    const closed = new Promise<void>((resolve) => client.once("disconnected", () => resolve()));
    const close = (): void => void client.disconnect();
    client.on("slack_event", (envelope: Envelope) => {
      if (signal.aborted) return;
      hearing
        .take(envelope, botId)
        .catch((error) => log.warn({ cause: causeOf(error) }, "A command on Slack went unanswered"));
    });
    signal.addEventListener("abort", close);
    try {
      const starting = client.start().catch((error) => Promise.reject(faultOf(error, "appToken")));
      if (!(await within(clock, HELLO_WITHIN_MS, starting))) throw new Error("Slack's socket did not say hello.");
      onHello();
      await closed;
    } finally {
      signal.removeEventListener("abort", close);
      close();
    }
  }

  /** Writes a message, and its bare text if Slack will not have its blocks. */
  async function write<Value>(message: Outgoing, call: (rendered: Rendered) => Promise<Value>): Promise<Value> {
    const rendered = render(message);
    try {
      return await call(rendered);
    } catch (error) {
      if (error instanceof ChatFault && error.scope === "message") return call({ ...rendered, blocks: [] });
      throw error;
    }
  }

  async function send(channel: string, message: Outgoing): Promise<string> {
    const thread = message.under?.split(" ")[1];
    const plainly = { mrkdwn: false, unfurl_links: false, unfurl_media: false };
    try {
      const sent = await write(message, (rendered) =>
        api((slack) => slack.chat.postMessage({ ...rendered, ...plainly, channel, thread_ts: thread })),
      );
      return `${sent.channel} ${sent.ts}`;
    } catch (error) {
      if (thread !== undefined && isFault(error, ...NO_THREAD)) return send(channel, { ...message, under: undefined });
      throw error;
    }
  }

  return {
    send,
    rateLimitKey: (address) => address,
    inspect: (address) => inspectChannel(api, address),

    async listen(onOnline) {
      const { user_id: botId = "" } = await api((slack) => slack.auth.test());
      for (let onHello = onOnline; !signal.aborted; onHello = () => {}) {
        const openedAt = clock.now();
        await holdSocket(botId, onHello);
        if (clock.now() - openedAt < ROUTINE_AFTER_MS) throw new Error("Slack closed the socket.");
      }
    },

    async edit(_address, messageId, message) {
      const [channel = "", ts = ""] = messageId.split(" ");
      try {
        await write(message, (rendered) => api((slack) => slack.chat.update({ ...rendered, channel, ts })));
        return true;
      } catch (error) {
        if (isFault(error, ...NOT_EDITABLE)) return false;
        throw error;
      }
    },
  };
}
