import type { IncomingMessage } from "node:http";
import { Refusal } from "./refusal.ts";

/** A request's body as it comes. Throws `tooLarge` once it is over `mostBytes`. */
export async function* chunksOf(
  request: IncomingMessage,
  mostBytes: number,
  tooLarge: Refusal,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  try {
    // Destroying the request would take the answer with it.
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      bytes += chunk.length;
      if (bytes > mostBytes) break;
      yield chunk;
    }
  } catch {
    throw new Refusal(400, "The body was cut short.");
  }
  if (bytes > mostBytes) throw tooLarge;
}
