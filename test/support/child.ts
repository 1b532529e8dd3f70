import { type SpawnOptionsWithoutStdio, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

const OUTPUT_KEPT = 1_000_000;
const STOP_GRACE_MS = 10_000;

export type Child = ReturnType<typeof startChild>;

/** Kills a process group when its input closes, which the system sees to however this process ends. */
function startWatchdog(group: number) {
  const script = `read _; kill -9 -${group}`;
  return spawn("sh", ["-c", script], { detached: true, stdio: ["pipe", "ignore", "ignore"] });
}

/** Runs a program in a process group of its own, which never outlives this process. */
export function startChild(command: string, args: readonly string[] = [], options: SpawnOptionsWithoutStdio = {}) {
  const child = spawn(command, args, { ...options, detached: true });
  const { pid } = child;
  child.on("error", () => {});
  if (pid === undefined) throw new Error(`Could not start ${command}. Is it installed?`);
  const watchdog = startWatchdog(pid);
  child.once("exit", () => watchdog.stdin.end());
  child.stdin.on("error", () => {});

  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output = (output + text).slice(-OUTPUT_KEPT);
    });
  }
  let isRunning = true;
  const exited = new Promise<{ code: number | null; signal: NodeJS.Signals | null }>((resolve) => {
    child.once("close", (code, signal) => {
      isRunning = false;
      resolve({ code, signal });
    });
  });

  return {
    pid,
    stdin: child.stdin,
    exited,
    isRunning: () => isRunning,
    /** Standard output and standard error, as they came. */
    output: () => output,
    /** Waits for a condition. Fails with the program's output if it exits or the time runs out first. */
    async until(what: string, holds: () => boolean | Promise<boolean>, timeoutMs = 60_000) {
      const deadline = Date.now() + timeoutMs;
      while (!(await holds())) {
        if (!isRunning) throw new Error(`${command} exited before ${what}:\n${output}`);
        if (Date.now() > deadline) throw new Error(`${command} took over ${timeoutMs} ms before ${what}:\n${output}`);
        await sleep(20);
      }
    },
    signal: (signal: NodeJS.Signals) => void child.kill(signal),
    /** Signals it and waits for it to exit. Kills it if that takes over 10 seconds. */
    async stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      const timer = setTimeout(() => child.kill("SIGKILL"), STOP_GRACE_MS);
      return exited.finally(() => clearTimeout(timer));
    },
  };
}
