import type { ChatKind } from "./chat-kind.ts";
import { discord } from "./discord/index.ts";
import { irc } from "./irc/index.ts";
import { mail } from "./mail/index.ts";
import { matrix } from "./matrix/index.ts";
import { slack } from "./slack/index.ts";
import { telegram } from "./telegram/index.ts";
import { webhook } from "./webhook/index.ts";

export const CHAT_KINDS: readonly ChatKind[] = [irc, discord, matrix, slack, telegram, mail, webhook];
