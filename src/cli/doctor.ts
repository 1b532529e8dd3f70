import type { Check } from "../model/checkup.ts";
import { flattened } from "../model/message.ts";
import { loadSettings } from "../settings.ts";
import { checkups } from "../wiring.ts";
import { counted } from "../wording/phrases.ts";
import { FINDING } from "./exit-status.ts";
import { processRuntime, settingsContext } from "./process.ts";

const LABELS = { ok: "ok", warning: "warning", fault: "FAULT" } as const;
const LABEL_WIDTH = 8;

export async function doctor({ config }: { readonly config: string }): Promise<void> {
  const settings = loadSettings(config, settingsContext);
  const runtime = await processRuntime("error", true);
  const underWay = checkups(settings).map(({ name, run }) => ({ name, checks: run(runtime) }));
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
