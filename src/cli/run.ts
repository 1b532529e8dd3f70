import { startBot } from "../app.ts";
import { ConfigError } from "../config/config-error.ts";
import { VERSION } from "../runtime/version.ts";
import { loadSettings, type Settings, settingsFromUrls } from "../settings.ts";
import { startDryRun } from "./dry-run.ts";
import { askedToStop, processRuntime, settingsContext } from "./process.ts";
import { reloadOnHangup } from "./reload.ts";

interface Options {
  readonly config?: string;
  readonly server?: string;
  readonly irc?: string;
  readonly dryRun?: boolean;
}

export async function run(options: Options): Promise<void> {
  const { config, dryRun } = options;
  const runtime = await processRuntime("info");
  // Nothing is awaited between reading the config and listening for SIGHUP, so no change to it is missed.
  const settings = settingsOf(options);
  runtime.setLogLevel(settings.logLevel);
  const stopping = config === undefined ? askedToStop("SIGHUP") : askedToStop();
  const bot = (dryRun ? startDryRun : startBot)(settings, runtime);
  if (config !== undefined) reloadOnHangup({ config, database: settings.database, bot, runtime });
  runtime.log.info({ version: VERSION, database: settings.database }, "buildcrier has started");
  try {
    await Promise.race([stopping, bot.started.then(() => stopping)]);
  } finally {
    await bot.stop();
  }
  runtime.log.info({}, "buildcrier has stopped");
}

function settingsOf({ config, server, irc }: Options): Settings {
  if (config !== undefined && server === undefined && irc === undefined) return loadSettings(config, settingsContext);
  if (config === undefined && server !== undefined && irc !== undefined)
    return settingsFromUrls({ server, irc }, settingsContext);
  throw new ConfigError(["Give either --config FILE, or both --server URL and --irc ircs://host/channel."]);
}
