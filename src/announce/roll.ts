import type { Chat } from "../chats/chat.ts";
import type { Audience } from "../model/audience.ts";
import type { ChatAddress } from "./destinations.ts";

/** The chats that the bot is in at present. */
export class Roll {
  #byName = new Map<string, Chat>();

  set(chats: readonly Chat[]): void {
    this.#byName = new Map(chats.map((chat) => [chat.name, chat]));
  }

  all(): Chat[] {
    return [...this.#byName.values()];
  }

  chatOf(where: ChatAddress): Chat | undefined {
    return this.#byName.get(where.chat);
  }

  audienceAt(where: ChatAddress): Audience | undefined {
    return this.chatOf(where)?.audienceAt(where.address);
  }
}
