import { startBot } from "../app.ts";
import { ConfigError } from "../config/config-error.ts";
import { VERSION } from "../runtime/version.ts";
import { loadSettings, type Settings, settingsFromUrls } from "../settings.ts";
import { askedToStop, processRuntime, settingsContext } from "./process.ts";

interface Options {
  readonly config?: string;
  readonly server?: string;
  readonly irc?: string;
}

export async function run(options: Options): Promise<void> {
  const settings = settingsOf(options);
  const runtime = await processRuntime(settings.logLevel);
  const stopping = askedToStop();
  const bot = startBot(settings, runtime);
  runtime.log.info({ version: VERSION, database: settings.database }, "buildcrier has started");
  await stopping;
  await bot.stop();
  runtime.log.info({}, "buildcrier has stopped");
}

function settingsOf({ config, server, irc }: Options): Settings {
  if (config !== undefined && server === undefined && irc === undefined) return loadSettings(config, settingsContext);
  if (config === undefined && server !== undefined && irc !== undefined)
    return settingsFromUrls({ server, irc }, settingsContext);
  throw new ConfigError(["Give either --config FILE, or both --server URL and --irc ircs://host/channel."]);
}
