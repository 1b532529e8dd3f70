import { startBot } from "../app.ts";
import { TerminalChat } from "../chats/terminal/terminal-chat.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { type Settings, settingsFromUrls } from "../settings.ts";
import { IN_MEMORY } from "../store/open.ts";
import { askedToStop, processRuntime, settingsContext } from "./process.ts";

export async function chat({ server }: { readonly server: string }): Promise<void> {
  const settings = settingsFromUrls({ server }, settingsContext);
  await chatInTerminal(settings, await processRuntime("warn", true), "Try status, broken, or help. Ctrl-D leaves.");
}

/** Runs the bot with the terminal as its one chat, until the input ends. */
export async function chatInTerminal(settings: Settings, runtime: Runtime, greeting: string): Promise<void> {
  console.log(greeting);
  const terminal = new TerminalChat({ input: process.stdin, output: process.stdout });
  const stopping = askedToStop();
  const bot = startBot({ ...settings, database: IN_MEMORY }, runtime, { chats: [terminal] });
  await Promise.race([terminal.ended.then(bot.idle), stopping]);
  await bot.stop();
}
