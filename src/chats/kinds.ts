import type { ChatKind } from "./chat-kind.ts";
import { discord } from "./discord/index.ts";
import { irc } from "./irc/index.ts";
import { mail } from "./mail/index.ts";
import { webhook } from "./webhook/index.ts";

export const CHAT_KINDS: readonly ChatKind[] = [irc, discord, mail, webhook];
