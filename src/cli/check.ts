import type { ChatKind, ChatSettings } from "../chats/chat-kind.ts";
import { CHAT_KINDS } from "../chats/kinds.ts";
import { COMMANDS } from "../commands/catalogue.ts";
import { checkAuthz } from "../commands/check-authz.ts";
import { unfinishedLines } from "../config/import/draft.ts";
import { readTextFile } from "../config/text-file.ts";
import { flattened } from "../model/message.ts";
import { loadSettings } from "../settings.ts";
import { counted } from "../wording/phrases.ts";
import { settingsContext } from "./process.ts";

export function check({ config }: { readonly config: string }): void {
  const { servers, chats } = loadSettings(config, settingsContext);
  const entriesOf = (kind: ChatKind): unknown[] =>
    chats.filter((chat) => chat.kind === kind).map(({ options }) => options);
  const contents = [
    counted(Object.keys(servers).length, "server"),
    ...CHAT_KINDS.flatMap((kind) => kind.describe(entriesOf(kind))),
  ];
  console.log(`${config} is valid: ${contents.join(", ")}.`);

  for (const chat of chats) {
    for (const { finding, fix } of warningsOn(chat))
      console.log(flattened(`Warning for ${chat.name}: ${finding} ${fix}`));
  }
  const content = readTextFile(config);
  const unfinished = "text" in content ? unfinishedLines(content.text) : [];
  if (unfinished.length > 0) console.log("It is not ready to use. Still to be filled in or checked:");
  for (const { line, todo } of unfinished) console.log(`${config}:${line}: ${todo}`);
}

/** What is allowed in a chat's config, but probably not meant. */
export function warningsOn({ kind, options }: ChatSettings): ReturnType<typeof checkAuthz> {
  return kind.authzOf ? checkAuthz(kind.authzOf(options), COMMANDS) : [];
}
