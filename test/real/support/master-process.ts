import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { type Child, startChild } from "../../support/child.ts";
import { type BuildbotVersion, buildbotCommand, emptyMaster } from "./install.ts";

const SOURCES = fileURLToPath(new URL("master/", import.meta.url));
const EXTENSION = fileURLToPath(new URL("../../../config/buildbot/", import.meta.url));
const DATABASE = "state.sqlite";
const WAIT_MS = 90_000;
const LOG_SHOWN = 4000;

/** A master's temporary directory, and the process that runs in it. */
export function createMasterProcess(version: BuildbotVersion) {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "buildcrier-master-")));
  cpSync(emptyMaster(version), directory, { recursive: true });
  cpSync(join(SOURCES, "master.cfg"), join(directory, "master.cfg"));
  const modules = [SOURCES, EXTENSION, ...(version === "3.7" ? [join(SOURCES, "debian")] : [])];
  const env = { ...process.env, PYTHONPATH: modules.join(delimiter), PYTHONDONTWRITEBYTECODE: "1", PYTHONUTF8: "1" };
  const logFile = join(directory, "twistd.log");
  const log = () => (existsSync(logFile) ? readFileSync(logFile, "utf8") : "");
  let child: Child | undefined;

  /** Asks until there is an answer. Fails with the end of the log if the master exits or the time runs out first. */
  async function until<Value>(what: string, ask: () => Value | Promise<Value>) {
    const deadline = Date.now() + WAIT_MS;
    for (;;) {
      const wasRunning = child?.isRunning();
      const answer = await ask();
      if (answer) return answer;
      if (!wasRunning || Date.now() > deadline) {
        const cause = wasRunning ? `took over ${WAIT_MS} ms` : "exited";
        throw new Error(`The master ${cause} before ${what}:\n${child?.output()}${log().slice(-LOG_SHOWN)}`);
      }
      await sleep(20);
    }
  }

  return {
    directory,
    log,
    until,
    hasExited: () => !child?.isRunning(),
    configure: (settings: object) => writeFileSync(join(directory, "farm.json"), JSON.stringify(settings)),
    start() {
      if (child?.isRunning()) throw new Error("The master is already running.");
      child = startChild(buildbotCommand(version), ["start", "--nodaemon", directory], { env });
    },
    async stop(signal: NodeJS.Signals) {
      await child?.stop(signal);
    },
    emptyDatabase() {
      for (const suffix of ["-wal", "-shm"]) rmSync(join(directory, DATABASE + suffix), { force: true });
      cpSync(join(emptyMaster(version), DATABASE), join(directory, DATABASE));
    },
    remove: () => rmSync(directory, { recursive: true, force: true }),
  };
}
