import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import type { Tracker } from "../tracking/tracker.ts";
import { chunksOf } from "./body.ts";
import { Refusal } from "./refusal.ts";

/** A delivery about a run or a job is about 30 KB. */
const MOST_BYTES = 2 ** 20;
const TOO_LARGE = new Refusal(413, "The body is over 1 MB.", { connection: "close" });

/** Hands a build server's webhook to the server of that name in the config. Its signature stands in for `http.token`. */
export async function takeWebhook(tracker: Tracker, name: string, request: IncomingMessage): Promise<void> {
  const server = tracker.follower(name)?.farm.server;
  if (!server?.receiveWebhook) throw new Refusal(404, "No server of that name has a webhookSecret.");
  const body = await buffer(chunksOf(request, MOST_BYTES, TOO_LARGE));
  if (server.receiveWebhook(request.headers, body)) return;
  throw new Refusal(401, "The signature is wrong. Give the webhook the secret that is in webhookSecret.");
}
