import { matching, text } from "../../config/fields.ts";
import { byShape, isMapping, named } from "../../config/structure.ts";
import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { checkIrc } from "./check.ts";
import { createIrcChat } from "./irc-chat.ts";
import type { IrcOptions } from "./options.ts";
import { ircNetwork, NICK_PATTERN } from "./settings.ts";

const account = matching(
  NICK_PATTERN,
  "is not an IRC account. Write its name alone, which is also the nick that gets the news.",
);

export const irc: ChatKind<IrcOptions> = {
  name: "irc",
  section: "irc",
  requiredKey: "host",
  schema: ircNetwork,
  handles: byShape<string | Record<string, string>>((input) => (isMapping(input) ? named(text, account) : account)),
  authzOf: ({ authz }) => authz,
  describe: (networks) => [
    counted(networks.length, "IRC network"),
    counted(networks.flatMap(({ channels }) => channels).length, "channel"),
  ],
  create: createIrcChat,
  check: checkIrc,
};
