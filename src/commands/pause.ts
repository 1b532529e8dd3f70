import { line, named } from "../model/message.ts";
import { need, thoseWith } from "./abilities.ts";
import { type Command, command } from "./command.ts";
import { awaitEffect, reasonWithRequester } from "./orders.ts";
import { findOneWorker } from "./targets.ts";

function pauseCommand(name: string, isPaused: boolean, summary: string): Command<"worker" | "reason"> {
  return command({
    name,
    summary,
    isDangerous: true,
    parameters: { worker: { kind: "worker" }, reason: { kind: "text", isOptional: true } },
    async run(context, given) {
      thoseWith(context.view.followers(), "workers");
      const found = findOneWorker(context.view, given.worker);
      const { workers } = found.follower;
      await need(found.follower, "workers").setPaused(
        found.item.id,
        isPaused,
        reasonWithRequester(context, given.reason),
      );
      const read = async (): Promise<boolean> => {
        await workers.refresh();
        return workers.get(found.item.id)?.isPaused === isPaused;
      };
      const worker = line`worker ${named(context.view.workerLabel(found))}`;
      if (!(await awaitEffect(context, read, Boolean)))
        return [line`Told the master to ${name} ${worker}, but it does not show that yet.`];
      return [isPaused ? line`Paused ${worker}: it takes no new builds.` : line`Unpaused ${worker}.`];
    },
  });
}

export const pause = pauseCommand("pause", true, "Keeps a worker from taking new builds. Those that it runs go on.");
export const unpause = pauseCommand("unpause", false, "Lets a paused worker take builds again.");
