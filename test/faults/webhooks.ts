import { EventEmitter, once } from "node:events";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { answering, type Responder, startWebhookReceiver } from "../support/webhook-receiver.ts";
import type { Destination } from "./cast.ts";
import type { StartChat } from "./chat.ts";
import type { Fault } from "./fault.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";

/** One JSON webhook for each destination, all behind a link that can be broken. */
export const webhooks: StartChat = async (destinations) => {
  const receiver = await startWebhookReceiver();
  const link = await startCuttableLink(receiver.port);
  const transcript = new OneWayTranscript(destinations);
  const dead = new Set(destinations.filter(({ isDead }) => isDead).map(({ name }) => name));
  const revivals = new EventEmitter().setMaxListeners(0);
  let misbehave: Responder | undefined;

  const hear = ({ path, body }: { path: string; body: string }, inFlightAt?: string) =>
    transcript.add(path.slice(1), JSON.parse(body).text, inFlightAt);

  receiver.respondWith(async (response, call) => {
    if (dead.has(call.path.slice(1))) {
      // It hangs, as refusing would leave the bot in a long back-off when it revives.
      await once(revivals, "revived");
      return answering(503)(response, call);
    }
    if (misbehave) return misbehave(response, call);
    hear(call);
    return response.end();
  });

  const receiverFault = (kind: string, responder: Responder): Fault => ({
    name: `webhook ${kind}`,
    part: "webhook receiver",
    begin() {
      misbehave = responder;
      return () => {
        misbehave = undefined;
      };
    },
  });
  const entryOf = ({ name, audience }: Destination) => ({
    url: `http://127.0.0.1:${link.port}/${name}`,
    format: "json",
    timeout: "10m",
    ...audience,
  });
  const [first, ...others] = destinations;
  if (!first) throw new Error("There is no destination.");

  return {
    name: first.name,
    section: "webhooks",
    settings: entryOf(first),
    moreEntries: Object.fromEntries(others.map((destination) => [destination.name, entryOf(destination)])),
    faults: [
      {
        name: "webhook link cut",
        part: "webhook link",
        begin() {
          link.refuse();
          transcript.interrupt("webhook link cut");
          return link.mend;
        },
      },
      receiverFault("error", answering(502)),
      { ...receiverFault("unknown", answering(404, "no_service")), endsWithReload: true },
      receiverFault("rate limit", answering(429, "", { "retry-after": "1" })),
      receiverFault("answer lost", (response, call) => {
        hear(call, "webhook answer lost");
        response.destroy();
      }),
    ],
    mayRepeatInFlight: true,

    hasBot: () => true,
    heard: (destination) => transcript.of(destination),
    keyOf: ({ name }) => `webhook/${name} hook`,
    nextMessage: () => transcript.nextMessage(),
    botDied: (fault) => transcript.interrupt(fault),
    revive() {
      dead.clear();
      revivals.emit("revived");
    },
    async close() {
      await link.close();
      await receiver.close();
    },
  };
};
