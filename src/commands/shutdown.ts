import { foldName } from "../model/glob.ts";
import { line, named } from "../model/message.ts";
import type { ShutdownAction } from "../servers/abilities.ts";
import { quoted } from "../wording/phrases.ts";
import { need } from "./abilities.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";

const ACTIONS: readonly ShutdownAction[] = ["check", "start", "stop", "now"];

export const shutdown = command({
  name: "shutdown",
  summary: "Checks, starts or stops a master's clean shutdown, or shuts it down now. Needs the master extension.",
  isDangerous: true,
  parameters: { action: { kind: "choice", choices: ACTIONS }, server: { kind: "word", isOptional: true } },
  confirmation: ({ action }) =>
    action === "now" ? "This ends every running build, and I cannot start the master again. Shut it down?" : undefined,
  async run({ view }, given) {
    const names = view
      .followers()
      .map(({ farm }) => farm.name)
      .join(", ");
    const meant = view
      .followers()
      .filter(({ farm }) => !given.server || foldName(farm.name) === foldName(given.server));
    const [follower] = meant;
    if (!follower) throw new CommandError(`No master ${quoted(given.server)}. I follow ${names}.`);
    if (meant.length > 1) throw new CommandError(`Say which master, after ${given.action}: ${names}.`);

    const action = ACTIONS.find((candidate) => candidate === given.action) ?? "check";
    const { wasShuttingDown, isShuttingDown } = await need(follower, "admin").shutdown(action);
    return [line`Master ${named(follower.farm.name)} ${wordState(action, wasShuttingDown, isShuttingDown)}.`];
  },
});

function wordState(action: ShutdownAction, was: boolean, is: boolean): string {
  if (action === "now") return "is shutting down now, without waiting for its builds";
  if (action === "start" && was) return "is already shutting down";
  if (action === "start" || is)
    return "is shutting down: it starts no new builds, and exits when the running ones are done";
  if (action === "stop")
    return was ? "is running again; its shutdown is called off" : "is running; there was no shutdown to stop";
  return "is running";
}
