import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startChild } from "./child.ts";

const { BUILDCRIER, BUILDCRIER_BUNDLE } = process.env;

/** The command as it is shipped, among the other files of its package. */
export const SHIPPED_EXECUTABLE = BUILDCRIER ?? fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
/** The quick tests start a bundle of the shipped command, unless BUILDCRIER names one. */
export const EXECUTABLE = BUILDCRIER ?? BUILDCRIER_BUNDLE ?? SHIPPED_EXECUTABLE;

/** Runs `buildcrier run` on a config, in a folder of its own. */
export function runBuiltBot(config: object | string, env: NodeJS.ProcessEnv = {}, firstExecutable = EXECUTABLE) {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-bot-"));
  const configFile = join(folder, "buildcrier.yaml");
  const launch = (given: object | string, executable: string) => {
    writeFileSync(configFile, typeof given === "string" ? given : JSON.stringify(given));
    return startChild(process.execPath, [executable, "run", "--config", configFile], {
      env: { ...process.env, ...env },
    });
  };
  let child = launch(config, firstExecutable);

  return {
    configFile,
    database: join(folder, "buildcrier.sqlite"),
    /** The process now running, or the one that last ran. */
    process: () => child,
    /** Starts it again on the same database, after ending it if it still runs. */
    async restart(signal: NodeJS.Signals = "SIGTERM", newConfig = config, executable = EXECUTABLE) {
      await child.stop(signal);
      child = launch(newConfig, executable);
    },
    async close() {
      await child.stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
