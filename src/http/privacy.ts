// What the page and the API keep to themselves.

import type { Chat } from "../chats/chat.ts";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import { destinationKey } from "../model/records.ts";

/** The destinations that may be shown, by key, with what to call them. Any other is left out. */
export function shownDestinations(chats: ChatRegistry): Map<string, string> {
  const shown = new Map<string, string>();
  for (const chat of chats.all()) {
    for (const address of chat.standingAddresses()) {
      const name = publicName(chat, address);
      if (name !== undefined) shown.set(destinationKey({ chat: chat.name, address }), name);
    }
  }
  return shown;
}

function publicName(chat: Chat, address: string): string | undefined {
  const isPrivate = chat.directory?.isPrivate?.(address);
  // Its addresses are mailboxes and the like, so its name in the config stands for them.
  if (chat.isOneWay) return isPrivate ? undefined : chat.name;
  return isPrivate === false ? `${chat.name} ${address}` : undefined;
}

/** For what people wrote: a commit's subject, or the reason for a mute. */
export function withoutMailAddresses(text: string): string {
  return text.replace(/[^\s<>(),;:"]+@[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)*\.\p{L}{2,}/gu, "[address]");
}

/** A test may have been marked flaky in a private chat. */
export function withoutWhoMarkedFlaky(evidence: string): string {
  return evidence.replace(/was marked by .*/s, "was marked by hand");
}
