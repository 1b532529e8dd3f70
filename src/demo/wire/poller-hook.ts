import type { Farm } from "../farm/farm.ts";
import { type HttpRequest, type Reply, textReply } from "./http.ts";

/** Makes the named pollers look for commits, or all of them. The answer does not wait for what they find. */
export function callPollerHook({ pollers, hasPollerHook }: Farm, { parameters }: HttpRequest): Reply {
  if (!hasPollerHook) return textReply(400, "The dialect 'poller' is not enabled on this master.");
  const names = parameters.has("poller") ? parameters.getAll("poller") : [...pollers.keys()];
  const unknown = names.filter((name) => !pollers.has(name));
  if (unknown.length > 0) return textReply(400, `Could not find pollers: ${unknown.join(",")}`);
  for (const name of names) pollers.get(name)?.();
  return textReply(200, "no change found");
}
