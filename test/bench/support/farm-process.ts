import { fork } from "node:child_process";
import { once } from "node:events";
import type { Actions, FarmPlan } from "./farm-child.ts";

/** A simulated master in a process of its own, which ends with this one. Ask it one thing at a time. */
export async function startFarmProcess(plan: FarmPlan) {
  const child = fork(new URL("farm-child.ts", import.meta.url));
  const exited = new AbortController();
  child.once("exit", () => exited.abort(new Error("The simulated master has exited.")));

  async function ask<Action extends keyof Actions>(
    action: Action,
    ...[argument]: Parameters<Actions[Action]>
  ): Promise<Awaited<ReturnType<Actions[Action]>>> {
    child.send({ action, argument });
    const [{ answer }] = await once(child, "message", { signal: exited.signal });
    return answer;
  }

  return { url: await ask("open", plan), ask, close: () => void child.kill() };
}
