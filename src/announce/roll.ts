import type { Chat } from "../chats/chat.ts";
import type { Audience } from "../model/audience.ts";
import type { Whereabouts } from "./destinations.ts";

/** The chats that the bot is in at present. */
export class Roll {
  #byName = new Map<string, Chat>();

  set(chats: readonly Chat[]): void {
    this.#byName = new Map(chats.map((chat) => [chat.name, chat]));
  }

  all(): Chat[] {
    return [...this.#byName.values()];
  }

  chatOf(where: Whereabouts): Chat | undefined {
    return this.#byName.get(where.chat);
  }

  audienceAt(where: Whereabouts): Audience | undefined {
    return this.chatOf(where)?.audienceAt(where.address);
  }
}
