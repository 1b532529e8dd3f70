import type { z } from "zod";
import type { ChatKind } from "../chats/chat-kind.ts";
import { irc } from "../chats/irc/index.ts";
import { telegram } from "../chats/telegram/index.ts";
import { MARK } from "../config/import/draft.ts";
import { importConfig } from "../config/import/import-config.ts";
import { namedSections } from "../config/structure.ts";
import { rootKeys } from "../settings.ts";
import { counted } from "../wording/phrases.ts";
import { settingsContext } from "./process.ts";

export function importFrom(files: readonly string[]): void {
  // The config may be for another machine, so this one's environment has no say.
  const context = { ...settingsContext, env: {}, directory: ".", serverNames: [] };
  const sectionOf = (kind: ChatKind): z.ZodType => namedSections(kind.schema(context), kind.requiredKey);
  const schemas = { servers: rootKeys(context).servers, irc: sectionOf(irc), telegram: sectionOf(telegram) };
  const { yaml, marks, variables } = importConfig(files, schemas);
  console.log(yaml);
  for (const mark of marks) console.error(mark);
  if (marks.length > 0)
    console.error(`The config is not ready to use: see the ${counted(marks.length, "line")} marked ${MARK}.`);
  if (variables.length > 0) console.error(`Set ${variables.join(", ")} in the environment, for check and for run.`);
}
