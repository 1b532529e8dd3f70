import type { Bot } from "../app.ts";
import { ConfigError } from "../config/config-error.ts";
import { causeOf } from "../runtime/log.ts";
import { loadSettings } from "../settings.ts";
import { type ProcessRuntime, settingsContext } from "./process.ts";

interface Running {
  readonly config: string;
  readonly database: string;
  readonly bot: Bot;
  readonly runtime: ProcessRuntime;
}

/** Reads the config again at each SIGHUP. All the signals that come during one reload make one more. */
export function reloadOnHangup(running: Running): void {
  let last = Promise.resolve();
  let isDue = false;
  process.on("SIGHUP", () => {
    if (isDue) return;
    isDue = true;
    last = last.then(() => {
      isDue = false;
      return reload(running);
    });
  });
}

async function reload({ config, database, bot, runtime }: Running): Promise<void> {
  try {
    const settings = loadSettings(config, settingsContext);
    if (settings.database !== database) {
      throw new ConfigError([`${config}: database cannot change while the bot runs. Put it back, or restart the bot.`]);
    }
    await bot.reload(settings);
    runtime.setLogLevel(settings.logLevel);
    runtime.log.info({ config }, "The config was reloaded");
  } catch (error) {
    const outcome = error instanceof ConfigError ? "not reloaded; the old one stays in force" : "reloaded only in part";
    runtime.log.error({ cause: causeOf(error) }, `The config was ${outcome}`);
  }
}
