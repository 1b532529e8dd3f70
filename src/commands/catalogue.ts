import { commands, hello, help, more, source, version } from "./about.ts";
import { join, leave } from "./channels.ts";
import type { Command } from "./command.ts";
import { force, rebuild } from "./force.ts";
import { list } from "./list.ts";
import { mute, mutes, unmute } from "./mute.ts";
import { notify } from "./notify.ts";
import { pause, unpause } from "./pause.ts";
import { cancel, queue } from "./queue.ts";
import { shutdown } from "./shutdown.ts";
import { broken, last, status } from "./status.ts";
import { stop } from "./stop.ts";
import { watch } from "./watch.ts";

/** In the order in which `help` lists them. */
export const COMMANDS: readonly Command[] = [
  ...[status, broken, last, list, queue, watch, more],
  ...[notify, mute, unmute, mutes],
  ...[help, commands, hello, source, version],
  ...[force, rebuild, stop, cancel, pause, unpause, shutdown, join, leave],
];

export const COMMAND_NAMES: readonly string[] = COMMANDS.map(({ name }) => name);
