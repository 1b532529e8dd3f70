import type { IncomingMessage } from "node:http";
import type { Tracker } from "../tracking/tracker.ts";
import { Refusal } from "./refusal.ts";

/** A delivery about a run or a job is about 30 KB. */
const MOST_BYTES = 2 ** 20;

/** Hands a build server's webhook to the server of that name in the config. Its signature stands in for `http.token`. */
export async function takeWebhook(tracker: Tracker, name: string, request: IncomingMessage): Promise<void> {
  const server = tracker.follower(name)?.farm.server;
  if (!server?.receiveWebhook) throw new Refusal(404, "No server of that name has a webhookSecret.");
  if (server.receiveWebhook(request.headers, await bodyOf(request))) return;
  throw new Refusal(401, "The signature is wrong. Give the webhook the secret that is in webhookSecret.");
}

async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      bytes += chunk.length;
      if (bytes > MOST_BYTES) break;
      chunks.push(chunk);
    }
  } catch {
    throw new Refusal(400, "The body broke off.");
  }
  if (bytes > MOST_BYTES) throw new Refusal(413, "The body is over 1 MB.", { connection: "close" });
  return Buffer.concat(chunks);
}
