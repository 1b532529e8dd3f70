import { commands, hello, help, more, source, version } from "./about.ts";
import { advise } from "./advise.ts";
import { baseline } from "./baseline.ts";
import { bisect, bisectStop } from "./bisect.ts";
import { join, leave } from "./channels.ts";
import type { Command } from "./command.ts";
import { commit } from "./commit.ts";
import { digest } from "./digest.ts";
import { explain } from "./explain.ts";
import { flaky, flakyAdd, flakyRemove } from "./flaky.ts";
import { force, rebuild } from "./force.ts";
import { forget } from "./forget.ts";
import { health } from "./health.ts";
import { claim, incidents, unclaim } from "./incidents.ts";
import { list } from "./list.ts";
import { mute, mutes, unmute } from "./mute.ts";
import { notify } from "./notify.ts";
import { notifyMe } from "./notify-me.ts";
import { pause, unpause } from "./pause.ts";
import { poll } from "./poll.ts";
import { cancel, queue } from "./queue.ts";
import { shutdown } from "./shutdown.ts";
import { broken, last, status } from "./status.ts";
import { stop } from "./stop.ts";
import { test } from "./test.ts";
import { watch } from "./watch.ts";
import { why } from "./why.ts";

/** In the order in which `help` lists them. */
export const COMMANDS: readonly Command[] = [
  ...[status, broken, last, list, queue, watch, more],
  ...[incidents, claim, unclaim],
  ...[why, test, commit, flaky, advise, digest],
  ...[notify, notifyMe, mute, unmute, mutes, explain],
  ...[help, commands, hello, source, version, health],
  ...[
    force,
    rebuild,
    bisect,
    bisectStop,
    stop,
    cancel,
    pause,
    unpause,
    poll,
    shutdown,
    flakyAdd,
    flakyRemove,
    baseline,
    forget,
    join,
    leave,
  ],
];

export const COMMAND_NAMES: readonly string[] = COMMANDS.map(({ name }) => name);
