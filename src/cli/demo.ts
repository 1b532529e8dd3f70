import { startDemoFarm } from "../demo/demo-farm.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { stoppable } from "../runtime/runtime.ts";
import { settingsFromUrls } from "../settings.ts";
import { chatInTerminal } from "./chat.ts";
import { processRuntime, settingsContext } from "./process.ts";

const GREETING = `This farm is simulated: its builds break and recover by themselves, and nothing leaves this machine.
When one breaks, ask why linux-gcc. When an incident has several suspects, bisect it. Later, try flaky or digest.
There are also status, broken, watch linux-gcc, force linux-clang a try, and help. Ctrl-D leaves.`;

export async function demo(): Promise<void> {
  const { runtime, abort } = stoppable(await processRuntime("error", true));
  const farm = await startDemoFarm(runtime);
  // Everything is quicker here than on a real farm.
  const keys = { extensionSecret: farm.extensionSecret, unreachableAfter: "2s" };
  const settings = settingsFromUrls({ server: farm.url }, settingsContext, keys);
  const servers = Object.fromEntries(Object.values(settings.servers).map((server) => ["demo", server]));
  await chatInTerminal({ ...settings, servers, mergeWindowMs: 3 * SECOND_MS }, runtime, GREETING);
  abort();
}
