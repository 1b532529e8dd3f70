import type { ChatSettings } from "../chats/chat-kind.ts";
import type { Check } from "../model/checkup.ts";
import { flattened } from "../model/message.ts";
import { loadSettings } from "../settings.ts";
import { checkDatabase } from "../store/check.ts";
import { counted } from "../wording/phrases.ts";
import { warningsOn } from "./check.ts";
import type { Stock } from "./check-filters.ts";
import { checkFilters, readStock } from "./check-filters.ts";
import { FINDING } from "./exit-status.ts";
import { processRuntime, settingsContext } from "./process.ts";

const LABELS = { ok: "ok", warning: "warning", fault: "FAULT" } as const;
const LABEL_WIDTH = 8;

export async function doctor({ config }: { readonly config: string }): Promise<void> {
  const { database, servers, chats } = loadSettings(config, settingsContext);
  const runtime = await processRuntime("error", true);
  let stock: Promise<Stock[] | undefined> | undefined;
  const checkChat = async (chat: ChatSettings): Promise<Check[]> => [
    ...(await chat.kind.check(chat.options, runtime)),
    ...warningsOn(chat),
    ...(await checkFilters(chat, () => (stock ??= readStock(servers, runtime)), runtime)),
  ];
  const underWay = [
    { name: "database", checks: [checkDatabase(database)] },
    ...Object.entries(servers).map(([name, { kind, options }]) => ({
      name: `server/${name}`,
      checks: kind.check(options, runtime),
    })),
    ...chats.map((chat) => ({ name: chat.name, checks: checkChat(chat) })),
  ];
  const all: Check[] = [];
  for (const { name, checks } of underWay) {
    console.log(name);
    all.push(...(await checks));
    console.log([...(await checks).flatMap(linesOf), ""].map(flattened).join("\n"));
  }
  const count = (state: Check["state"]): number => all.filter((check) => check.state === state).length;
  console.log(`${counted(count("fault"), "fault")}, ${counted(count("warning"), "warning")}.`);
  if (count("fault") > 0) process.exitCode = FINDING;
}

function linesOf(check: Check): string[] {
  const labelled = (label: string, text: string): string => `  ${label.padEnd(LABEL_WIDTH)} ${text}`;
  const finding = labelled(LABELS[check.state], `${check.subject}: ${check.finding}`);
  return check.state === "ok" ? [finding] : [finding, labelled("", `Fix: ${check.fix}`)];
}
