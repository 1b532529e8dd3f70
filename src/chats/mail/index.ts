import { matching } from "../../config/fields.ts";
import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { checkMail } from "./check.ts";
import { createMailChat } from "./mail-chat.ts";
import type { MailOptions } from "./options.ts";
import { mailServer } from "./settings.ts";

export const mail: ChatKind<MailOptions> = {
  name: "mail",
  section: "mail",
  requiredKey: "host",
  schema: mailServer,
  handles: matching(
    /^[^\s<>,;"\p{Cc}@]+@[^\s<>,;"\p{Cc}@]+$/u,
    "is not a mail address. Write it bare: ada@example.org.",
  ),
  handlesMayBeShared: true,
  describe: ({ length }) => (length > 0 ? [counted(length, "mail server")] : []),
  create: createMailChat,
  check: checkMail,
};
